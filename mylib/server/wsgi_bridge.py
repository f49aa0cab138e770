"""Runs a WSGI application so that its threads never wait for a client.

Granian's own WSGI mode reads the body and writes the reply on the application's thread, with no
time-out. Here the event loop does both, and a thread sees only a request that has fully arrived.
"""

import asyncio
import logging
import sys
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from http import HTTPStatus
from io import BytesIO
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from urllib.parse import unquote_to_bytes
from wsgiref.types import WSGIApplication, WSGIEnvironment

log = logging.getLogger(__name__)

Event = dict[str, Any]
Receive = Callable[[], Awaitable[Event]]
Send = Callable[[Event], Awaitable[None]]

# Posts wait for Argon2, the disk and other servers. Their own threads keep pages quick.
PAGE_THREADS, POST_THREADS = 4, 8
LONGEST_QUEUE_SECONDS = 30
SLOWEST_BYTES_PER_SECOND = 1000
CHUNK = 256 * 1024


@dataclass
class _Reply:
    status: int
    headers: list[tuple[str, str]]
    body: IO[bytes]

    @classmethod
    def plain(cls, status: HTTPStatus) -> "_Reply":
        headers = [("Content-Type", "text/plain"), ("Connection", "close")]
        return cls(status.value, headers, BytesIO(f"{status.phrase}\n".encode()))


class WsgiBridge:
    """An ASGI application. A body past `body_limit` is left unread, for `app` to refuse."""

    def __init__(
        self, app: WSGIApplication, body_limit: Callable[[WSGIEnvironment], int], patience: float
    ) -> None:
        self._app = app
        self._body_limit = body_limit
        self._patience = patience
        self._pages = ThreadPoolExecutor(PAGE_THREADS)
        self._posts = ThreadPoolExecutor(POST_THREADS)

    async def __call__(self, scope: Event, receive: Receive, send: Send) -> None:
        environ = _environ(scope)
        try:
            if "CONTENT_LENGTH" in environ or environ.pop("HTTP_TRANSFER_ENCODING", None):
                await self._receive_body(environ, receive)
        except (TimeoutError, EOFError):
            reply = _Reply.plain(HTTPStatus.REQUEST_TIMEOUT)
        except OSError:  # No room on the disk.
            reply = _Reply.plain(HTTPStatus.SERVICE_UNAVAILABLE)
        else:
            threads = self._pages if scope["method"] in ("GET", "HEAD") else self._posts
            loop = asyncio.get_running_loop()
            reply = await loop.run_in_executor(threads, self._run, environ, time.monotonic())
        await _send_reply(reply, send)

    async def _receive_body(self, environ: WSGIEnvironment, receive: Receive) -> None:
        limit = self._body_limit(environ)
        if int(environ.get("CONTENT_LENGTH", 0)) > limit:
            return
        body = environ["wsgi.input"] = _spool()
        now = asyncio.get_running_loop().time
        deadline, more = now() + self._patience, True
        while more and body.tell() <= limit:
            async with asyncio.timeout_at(deadline):
                event = await receive()
            if event["type"] != "http.request":
                raise EOFError
            earned = body.write(event["body"]) / SLOWEST_BYTES_PER_SECOND
            deadline, more = min(deadline + earned, now() + self._patience), event["more_body"]
        if body.tell() < int(environ.get("CONTENT_LENGTH", 0)):
            raise EOFError
        environ["CONTENT_LENGTH"] = str(body.tell())
        body.seek(0)

    def _run(self, environ: WSGIEnvironment, queued_at: float) -> _Reply:
        with environ["wsgi.input"]:
            if time.monotonic() - queued_at > LONGEST_QUEUE_SECONDS:
                return _Reply.plain(HTTPStatus.SERVICE_UNAVAILABLE)
            try:
                return _call(self._app, environ)
            except OSError:
                log.exception("Could not keep a reply on disk")
                return _Reply.plain(HTTPStatus.SERVICE_UNAVAILABLE)


def _spool() -> IO[bytes]:
    return SpooledTemporaryFile(CHUNK)


def _call(app: WSGIApplication, environ: WSGIEnvironment) -> _Reply:
    reply = _Reply(500, [], BytesIO())

    def start_response(status: str, headers: list[tuple[str, str]], _error: Any = None) -> Any:
        reply.status, reply.headers = int(status[:3]), headers

    chunks = app(environ, start_response)
    if isinstance(chunks, list):
        reply.body = BytesIO(b"".join(chunks))
        return reply
    try:
        reply.body = _spool()
        for chunk in chunks:
            reply.body.write(chunk)
        reply.body.seek(0)
    finally:
        if hasattr(chunks, "close"):
            chunks.close()
    return reply


async def _send_reply(reply: _Reply, send: Send) -> None:
    headers = [(name.encode("latin-1"), value.encode("latin-1")) for name, value in reply.headers]
    with reply.body:
        await send({"type": "http.response.start", "status": reply.status, "headers": headers})
        more = True
        while more:
            chunk = reply.body.read(CHUNK)
            more = len(chunk) == CHUNK
            await send({"type": "http.response.body", "body": chunk, "more_body": more})


def _environ(scope: Event) -> WSGIEnvironment:
    environ = {
        "REQUEST_METHOD": scope["method"],
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote_to_bytes(scope["raw_path"]).decode("latin-1"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "REMOTE_ADDR": scope["client"][0],
        "SERVER_NAME": scope["server"][0],
        "SERVER_PORT": str(scope["server"][1]),
        "SERVER_PROTOCOL": "HTTP/1.1" if scope["http_version"] == "1.1" else "HTTP/1.0",
        "wsgi.version": (1, 0),
        "wsgi.url_scheme": "http",
        "wsgi.input": BytesIO(),
        "wsgi.errors": sys.stderr,
        "wsgi.multithread": True,
        "wsgi.multiprocess": True,
        "wsgi.run_once": False,
    }
    for raw_name, raw_value in scope["headers"]:
        # X_Forwarded_For would otherwise pass for the X-Forwarded-For that the proxy wrote.
        if b"_" in raw_name:
            continue
        name, value = raw_name.decode().upper().replace("-", "_"), raw_value.decode("latin-1")
        if name in ("CONTENT_TYPE", "CONTENT_LENGTH"):
            environ[name] = value
        elif (key := f"HTTP_{name}") in environ:
            environ[key] += f"; {value}" if name == "COOKIE" else f", {value}"
        else:
            environ[key] = value
    return environ
