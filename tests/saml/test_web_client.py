import socket
import threading
from contextlib import contextmanager, suppress

import pytest

from mylib.errors import Refusal
from mylib.protocols import web_client
from mylib.protocols.saml import soap, xml


@contextmanager
def trickling(start):
    """A server that sends `start`, and then one more byte now and then for ever."""
    done = threading.Event()

    def serve():
        with listener.accept()[0] as connection, suppress(OSError):
            connection.sendall(start)
            while not done.wait(0.02):
                connection.sendall(b"x")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        try:
            yield listener.getsockname()[1]
        finally:
            done.set()


@pytest.mark.parametrize(
    ("scheme", "start"),
    [
        ("http", b"HTTP/1.1 200 OK\r\nX-Endless: "),
        ("http", b"HTTP/1.1 200 OK\r\n\r\n"),
        ("https", b"\x16\x03\x03\x3f\xff"),
    ],
    ids=["headers", "body", "handshake"],
)
def test_a_trickle_is_cut_off(scheme, start):
    with (
        trickling(start) as port,
        pytest.raises(TimeoutError),
        web_client.request(f"{scheme}://127.0.0.1:{port}/", 0.3) as reply,
    ):
        reply.read(10**6)


@pytest.mark.parametrize(
    "start",
    [
        b"not http\r\n",
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n",
        b"HTTP/1.1 302 Found\r\nLocation: /\r\nContent-Length: 0\r\n\r\n",
        b"HTTP/1.1 200 OK\r\nContent-Length: 999999999999\r\n\r\n" + b" " * 2000,
    ],
    ids=["garbage", "bad chunk", "redirect", "huge"],
)
def test_a_bad_answer_to_a_soap_call_is_a_refusal(start):
    with trickling(start) as port, pytest.raises(Refusal):
        soap.call(f"http://127.0.0.1:{port}/", xml.new("samlp:LogoutRequest"), 60, limit=1000)
