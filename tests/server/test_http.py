import json
import select
import socket
import sys
from contextlib import ExitStack, suppress
from http.client import HTTPResponse

import pytest

from mylib.server.wsgi_bridge import PAGE_THREADS, POST_THREADS
from tests.support.machine import wait_until

STALLED = {
    "silent": b"",
    "half a head": b"GET / HTTP/1.1\r\nHost: x",
    "half a body": b"POST / HTTP/1.1\r\nContent-Length: 900\r\n\r\nabc",
    "half a chunk": b"POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n90\r\nabc",
}
BIG = b"GET /big HTTP/1.1\r\n\r\n"


@pytest.fixture
def send(toy):
    def send(data):
        client = stack.enter_context(socket.create_connection(("127.0.0.1", toy.port), 60))
        client.sendall(data)
        return client

    with ExitStack() as stack:
        yield send


def reply_to(client):
    reply = HTTPResponse(client)
    reply.begin()
    return reply


def test_stalled_clients_hold_no_thread(toy, send):
    toy.start()
    for data in STALLED.values():
        for _ in range(3 * POST_THREADS):
            send(data)
    for _ in range(PAGE_THREADS + 1):
        send(BIG)
    assert reply_to(send(b"GET / HTTP/1.1\r\n\r\n")).status == 200
    assert reply_to(send(b"POST / HTTP/1.1\r\nContent-Length: 1\r\n\r\na")).status == 200


def test_stalled_clients_are_dropped(toy, send):
    toy.start(PATIENCE="0.5")
    for client in [send(data) for data in STALLED.values()]:
        assert client.makefile("rb").read()[:12] in (b"", b"HTTP/1.1 408")


def test_a_body_that_trickles_is_dropped(toy, send):
    toy.start(PATIENCE="0.5")
    client = send(b"POST / HTTP/1.1\r\nContent-Length: 600\r\n\r\n")
    with suppress(ConnectionError):
        while not select.select([client], [], [], 0.1)[0]:
            client.send(b"a")
        assert reply_to(client).status == 408


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's TCP_USER_TIMEOUT")
def test_a_client_that_does_not_read_is_dropped(toy, send):
    toy.start(PATIENCE="0.5")
    client = send(BIG)

    def reset():
        try:
            client.send(b"\r\n")
        except ConnectionError:
            return True

    wait_until(reset, "the connection to be reset")


def test_busy_posts_leave_threads_for_pages(toy, send):
    toy.start()
    posts = [send(b"POST /hold HTTP/1.1\r\n\r\n") for _ in range(2 * POST_THREADS)]
    wait_until(lambda: toy.held() == POST_THREADS, "every thread for posts to be busy")
    assert reply_to(send(b"GET / HTTP/1.1\r\n\r\n")).status == 200
    (toy.folder / "release").touch()
    assert {reply_to(post).status for post in posts} == {200}


def test_bodies_arrive_whole_or_not_at_all(toy, send):
    toy.start()
    chunked = b"POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n"
    chunk = b"186a0\r\n" + bytes(100_000) + b"\r\n"
    seen = json.load(reply_to(send(chunked + chunk * 7 + b"0\r\n\r\n")))
    assert (seen["size"], seen["CONTENT_LENGTH"]) == (700_000, "700000")
    assert len(reply_to(send(BIG)).read()) == 12_000_000

    assert reply_to(send(chunked + chunk * 10 + b"1\r\na\r\n")).status == 413
    assert reply_to(send(b"POST / HTTP/1.1\r\nContent-Length: 9000000000\r\n\r\n")).status == 413

    upload = b"POST /upload HTTP/1.1\r\nContent-Length: 3000000\r\n\r\n" + bytes(3_000_000)
    assert json.load(reply_to(send(upload)))["size"] == 3_000_000
    unmeasured = chunked.replace(b"/", b"/upload", 1) + chunk * 10 + b"1\r\na\r\n"
    assert reply_to(send(unmeasured)).status == 411

    for head in (
        b"Content-Length: 9\r\n\r\nabc",
        b"Transfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n",
    ):
        cut_short = send(b"POST /hold HTTP/1.1\r\n" + head)
        cut_short.shutdown(socket.SHUT_WR)
        assert b" 200 " not in cut_short.recv(100)
    assert reply_to(send(b"POST / HTTP/1.1\r\n\r\n")).status == 200
    assert toy.held() == 0


def test_a_refusal_reaches_a_client_that_sends_everything_first(toy, send):
    toy.start()
    request = b"POST / HTTP/1.1\r\nContent-Length: 60000000\r\n\r\n" + bytes(60_000_000)
    assert reply_to(send(request)).status == 413
    closing = request.replace(b"\r\n", b"\r\nConnection: close\r\n", 1)
    assert reply_to(send(closing)).status == 413


def test_odd_requests_reach_the_application_as_wsgi_says(toy, send):
    toy.start()
    request = (
        b"GET /%ff%E4%B8%AD?q=%ff HTTP/1.1\r\nCookie: a=\xe4\r\nCookie: b=2\r\n"
        b"X-Forwarded-For: 192.0.2.1\r\nX_Forwarded_For: 192.0.2.9\r\n"
        b"X-Forwarded-For: 192.0.2.2\r\n\r\n"
    )
    seen = json.load(reply_to(send(request)))
    assert seen["PATH_INFO"] == "/\xff\xe4\xb8\xad"
    assert seen["QUERY_STRING"] == "q=%ff"
    assert seen["HTTP_COOKIE"] == "a=\xe4; b=2"
    assert seen["HTTP_X_FORWARDED_FOR"] == "192.0.2.1, 192.0.2.2"
    assert seen["REMOTE_ADDR"] == "127.0.0.1"
