"""No call to another system outlasts its time-out, even if the name service never answers."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from mylib.errors import Unavailable
from mylib.protocols import ldap, sip2, smtp, web_client
from mylib.protocols.addresses import AddressSet
from mylib.protocols.links import Prober
from mylib.protocols.radius.client import RadiusClient
from tests.saml.test_web_client import trickling

LETTER = smtp.Letter("Library", "desk@library.test", "ann@library.test", "Hello", "Text")
SECONDS = 0.2


@pytest.fixture
def in_time(monkeypatch):
    """Runs a call while every name but a numeric one hangs, and fails if the call hangs too."""
    ended, look_up = threading.Event(), socket.getaddrinfo

    def hang(host, *arguments, **options):
        if host == "127.0.0.1":
            return look_up(host, *arguments, **options)
        run.lookups += 1
        ended.wait()
        raise socket.gaierror(socket.EAI_AGAIN, "no answer")

    def run(call):
        running = threads.submit(call)
        finished = threading.Event()
        running.add_done_callback(lambda _future: finished.set())
        assert finished.wait(10), "the call hangs"
        return running.result()

    run.lookups = 0
    monkeypatch.setattr(socket, "getaddrinfo", hang)
    threads = ThreadPoolExecutor()
    yield run
    ended.set()
    threads.shutdown(wait=False)


def fetch(host):
    with web_client.request(f"http://{host}/", SECONDS):
        pass


def mail(host, port=25):
    smtp.submit(smtp.Server(host, port, "none", "", "", SECONDS), LETTER)


def ask_library_system(host):
    sip2.Sip2Server(host, 6001, SECONDS).ask_about("1", "2")


def ask_directory(host):
    with ldap.Directory(f"ldap://{host}", "o=x", "(uid={login})", SECONDS, None).visit():
        pass


def ask_radius(host):
    RadiusClient(host, 1812, "secret", timeout=SECONDS).authenticate("ann", "password")


@pytest.mark.parametrize(
    ("call", "failure"),
    [
        (fetch, TimeoutError),
        (mail, OSError),
        (ask_library_system, sip2.Sip2Error),
        (ask_directory, ldap.LdapError),
        (ask_radius, Unavailable),
    ],
)
def test_a_lookup_that_hangs_is_given_up_and_is_not_repeated_meanwhile(in_time, call, failure):
    for _attempt in range(2):
        with pytest.raises(failure):
            in_time(lambda: call(f"{call.__name__}.test".replace("_", "-")))
    assert in_time.lookups == 1


def test_the_link_checker_names_a_lookup_that_hangs(in_time):
    prober = Prober("checker", SECONDS, 0, AddressSet())
    finding = in_time(lambda: prober.probe("http://link.test/"))
    assert str(finding.cause) == "Its host name could not be looked up in time."


def test_a_mail_server_that_trickles_is_cut_off(in_time):
    with trickling(b"220-") as port, pytest.raises(OSError, match="timed out"):
        in_time(lambda: mail("127.0.0.1", port))
