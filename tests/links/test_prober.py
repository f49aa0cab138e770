import socket
import ssl
import threading
import time
from contextlib import contextmanager, suppress
from ipaddress import ip_address
from urllib.parse import quote

import pytest

from mylib.protocols.links import MOST_REDIRECTS, Prober, is_internal
from mylib.settings.values import address_set
from tests.support.certificates import write_certificate


def probe(url, allow="127.0.0.1", timeout=30):
    verdict, cause = Prober("checker", timeout, 0, address_set(allow)).probe(url)
    return f"{verdict}: {cause}"


@contextmanager
def raw_server(network, talk):
    """Gives its port. `talk` has the first connection."""

    def serve():
        with suppress(OSError), listener.accept()[0] as connection:
            talk(connection)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        network.ours.add(listener.getsockname())
        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1]


def test_each_answer_gets_its_verdict(network):
    site = network.site()
    for path, expected in {
        "": "works",
        "/200/中 文?q=é#part": "works",
        "/302?to=/200": "works",
        "/301?to=/200": f"moved: It has moved to {site.url}/200",
        "/302?to=" + quote("/301?to=/200"): "works",
        "/301?to=/404": "broken: The site answered HTTP 404.",
        "/503": "broken",
        "/403": "unsure",
        "/302?to=file:///sample": "broken: It leads to something that is not a web address.",
        "/302?to=http://[": "broken: It leads to something that is not a web address.",
    }.items():
        assert probe(site.url + path).startswith(expected), path
    assert probe("http://unknown.example/") == "broken: Its host name was not found."
    assert probe(f"http://{'a' * 70}.example/").startswith("broken")


def test_a_loop_is_given_up(network):
    site = network.site()
    assert probe(site.url + "/302").startswith("unsure: It keeps redirecting")
    assert len(site.visits) == MOST_REDIRECTS + 1


def test_it_says_who_it_is_sends_no_password_and_pauses_between_visits(network):
    site = network.site()
    network.names["xn--fsqu00a.example"] = [["127.0.0.1"]]
    prober = Prober("checker", 30, 0.2, address_set("127.0.0.1"))
    prober.probe(f"http://name:secret@例子.example:{site.address[1]}/302?to=/200")
    first, second = site.visits
    assert first["HTTP_HOST"] == f"xn--fsqu00a.example:{site.address[1]}"
    assert (first["HTTP_USER_AGENT"], first.get("HTTP_AUTHORIZATION")) == ("checker", None)
    assert second["at"] - first["at"] >= 0.2


def test_a_trickle_meets_the_time_out(network):
    def trickle(connection):
        connection.sendall(b"HTTP/1.1 200 OK\r\nSlow: ")
        while connection.send(b"."):
            time.sleep(0.02)

    with raw_server(network, trickle) as port:
        assert "did not answer in time" in probe(f"http://127.0.0.1:{port}/", timeout=0.3)


def test_other_protocols_and_closed_ports_are_broken(network):
    def greet(connection):
        connection.recv(4096)
        connection.sendall(b"220 not the web\r\n")

    with raw_server(network, greet) as port:
        assert "not a web site" in probe(f"http://127.0.0.1:{port}/")
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        network.ours.add(address := not_listening.getsockname())
        assert "could not be reached" in probe(f"http://127.0.0.1:{address[1]}/")


def test_a_certificate_must_be_trusted_and_for_the_name(network, tmp_path, monkeypatch):
    chain, key = write_certificate(tmp_path)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(chain, key)
    network.names["other.example"] = [["127.0.0.1"]]

    def answer(connection):
        with tls.wrap_socket(connection, server_side=True) as secure:
            secure.recv(4096)
            secure.sendall(b"HTTP/1.1 200 OK\r\n\r\n")

    def visit(host):
        with raw_server(network, answer) as port:
            return probe(f"https://{host}:{port}/")

    assert "certificate is not trusted" in visit("127.0.0.1")
    monkeypatch.setenv("SSL_CERT_FILE", str(chain))
    assert visit("127.0.0.1") == "works: It works."
    assert "certificate is not trusted" in visit("other.example")


@pytest.mark.parametrize(
    "host",
    ["127.0.0.1", "127.1", "2130706433", "0x7f.1", "0177.0.0.1", "[::ffff:127.0.0.1]", "a.example"],
)
def test_an_internal_address_is_never_dialled_however_it_is_spelt(network, host):
    site = network.site()
    network.names["a.example"] = [["127.0.0.1"]]
    finding = probe(f"http://{host}:{site.address[1]}/", allow="")
    assert finding == "refused: It leads to the internal address 127.0.0.1."
    assert network.dialled == []


def test_a_redirect_cannot_lead_inside(network):
    allowed, inside = network.site(), network.site("127.0.0.2")
    network.names["inside.example"] = [["127.0.0.2"]]
    for target in (inside.url, f"//inside.example:{inside.address[1]}/"):
        assert probe(f"{allowed.url}/302?to={target}").startswith("refused")
    assert network.dialled == [allowed.address] * 2


def test_a_name_cannot_slip_in_a_second_answer(network):
    site = network.site()
    url = f"http://shifty.example:{site.address[1]}"
    network.names["shifty.example"] = [["127.0.0.1", "127.0.0.2"]]
    assert probe(url).startswith("refused")
    assert network.dialled == []
    network.names["shifty.example"] = [["127.0.0.1"], ["127.0.0.2"]]
    assert probe(url + "/302?to=/200").startswith("refused")
    assert network.dialled == [site.address]


def test_what_counts_as_internal():
    """Only arithmetic: nothing is looked up or dialled."""
    inside = """0.0.0.0 10.1.2.3 172.16.0.9 192.168.7.7 100.64.0.9 169.254.7.7 224.0.0.9 240.0.0.9
        :: ::1 fc00::9 fe80::9 fec0::9 ff0e::9 ::10.1.2.3 64:ff9b::10.1.2.3 2002:a01:203::9"""
    outside = "11.22.33.44 2a00::9 64:ff9b::11.22.33.44"
    assert [text for text in inside.split() if not is_internal(ip_address(text))] == []
    assert [text for text in outside.split() if is_internal(ip_address(text))] == []
