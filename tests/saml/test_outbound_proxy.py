"""Calls to other systems through https_proxy, here Apache's mod_proxy."""

import base64
import hashlib
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from mylib.protocols import links, web_client
from mylib.protocols.addresses import AddressSet
from mylib.protocols.outbound_proxy import proxy_for
from tests.peers.apache import apache, load_module, scratch_folder
from tests.support.certificates import write_certificate
from tests.support.machine import free_port

PASSWORD_HASH = base64.b64encode(hashlib.sha1(b"p@ss").digest()).decode()
CONFIGURATION = """
ProxyRequests On
AllowCONNECT {port}
<Proxy *>
  AuthType Basic
  AuthName gate
  AuthUserFile {folder}/users
  Require valid-user
</Proxy>
"""


@pytest.fixture(autouse=True)
def _no_proxy_from_outside(monkeypatch):
    for name in ("https_proxy", "http_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)


@pytest.mark.parametrize(
    ("host", "no_proxy", "is_proxied"),
    [
        ("mdq.federation.example", "", True),
        ("localhost", "", False),
        ("proxy.localhost", "", False),
        ("127.0.0.9", "", False),
        ("::1", "", False),
        ("mdq.federation.example", "a.example, .Federation.example", False),
        ("federation.example", "*.federation.example", False),
        ("notfederation.example", "federation.example", True),
        ("federation.example", "federation.example:443", False),
        ("federation.example", "federation.example:8443", True),
        ("192.0.2.7", "192.0.2.0/24", False),
        ("192.0.2.7", "a.example 198.51.100.0/24", True),
        ("federation.example", "*", False),
    ],
)
def test_which_hosts_go_through_it(monkeypatch, host, no_proxy, is_proxied):
    monkeypatch.setenv("HTTPS_PROXY", "gate.example:3128")
    monkeypatch.setenv("no_proxy", no_proxy)
    assert bool(proxy_for("https", host, 443)) == is_proxied
    assert proxy_for("http", host, 80) is None


def test_a_proxy_that_we_cannot_use_is_named_without_its_password(monkeypatch):
    monkeypatch.setenv("https_proxy", "socks5://ann:secret@gate.example:1080")
    with pytest.raises(ValueError, match=r"^https_proxy must be of the form http://HOST:PORT$"):
        proxy_for("https", "federation.example", 443)


class Answer(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(self.path.encode())

    def log_message(self, *arguments):
        pass


@pytest.mark.peer
def test_requests_go_through_a_real_proxy_and_are_still_guarded(tmp_path, monkeypatch):
    chain, key = write_certificate(tmp_path)
    tls, trusting = (
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER),
        ssl.create_default_context(cafile=chain),
    )
    tls.load_cert_chain(chain, key)
    secure, plain = (HTTPServer(("127.0.0.1", 0), Answer) for _each in range(2))
    secure.socket = tls.wrap_socket(secure.socket, server_side=True)
    for server in (secure, plain):
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    # Only loopback may be used here, so it has to stop being exempt.
    monkeypatch.setattr("mylib.protocols.outbound_proxy._THIS_MACHINE", ())
    modules = ("proxy", "proxy_connect", "proxy_http", "auth_basic", "authn_file")
    urls = [
        f"https://127.0.0.1:{secure.server_port}/a?b",
        f"http://127.0.0.1:{plain.server_port}/a?b",
    ]

    def get(url, **options):
        with web_client.request(url, 30, context=trusting, **options) as reply:
            return reply.status, reply.read(4)

    with secure, plain, scratch_folder() as folder:
        (folder / "users").write_text(f"ann:{{SHA}}{PASSWORD_HASH}\n")
        configuration = "".join(load_module(name, "apache2") for name in modules)
        configuration += CONFIGURATION.format(folder=folder, port=secure.server_port)
        with apache(folder, free_port(), configuration) as gate:
            monkeypatch.setenv("https_proxy", gate)
            with pytest.raises(ConnectionError, match="proxy answered HTTP 407"):
                get(urls[0])
            for name in ("https_proxy", "http_proxy"):
                monkeypatch.setenv(name, gate.replace("//", "//ann:p%40ss@"))
            assert [get(url) for url in urls] == [(200, b"/a?b")] * 2
            for url in urls:
                with pytest.raises(links.InternalAddress):
                    get(url, vet=links.guard(AddressSet()))
            monkeypatch.setenv("http_proxy", gate)
            assert get(urls[1])[0] == 407
            with pytest.raises(ssl.SSLCertVerificationError), web_client.request(urls[0], 30):
                pass
        for server in (secure, plain):
            server.shutdown()
