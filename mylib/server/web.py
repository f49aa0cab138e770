"""The portal in a web worker."""

import logging
import socket
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from pyramid.router import Router

from mylib.cores import share_of, usable_cores
from mylib.errors import Unavailable
from mylib.server.capacity import Capacity
from mylib.server.child import Child, Ready
from mylib.server.http import serve_http
from mylib.services.operations.sites import join_site
from mylib.settings import Settings
from mylib.views import use_site

log = logging.getLogger(__name__)


class _Portal:
    """The application in one worker.

    A worker that starts while a store is down answers 503 until it can open the site.
    """

    def __init__(self, settings: Settings, built: Router, ledger_connections: int) -> None:
        self._built = built
        self._settings = settings
        self._ledger_connections = ledger_connections
        self._app: WSGIApplication | None = None
        self._opening = threading.Lock()
        self._open()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if app := self._app or self._open():
            return app(environ, start_response)
        start_response("503 Service Unavailable", [("Content-Type", "text/plain")])
        return [b"Service Unavailable\n"]

    def _open(self) -> WSGIApplication | None:
        if self._opening.acquire(blocking=False):
            try:
                if self._app is None:
                    site = join_site(self._settings, self._ledger_connections)
                    site.has_radius = True
                    self._app = use_site(self._built, site)
            except Unavailable as refusal:
                log.error("%s", refusal.message)
            finally:
                self._opening.release()
        return self._app


def web_workers(
    serve: Callable[[socket.socket, Ready], None], listeners: Sequence[socket.socket]
) -> list[Child]:
    return [
        Child(
            f"web {number + 1}",
            partial(serve, listener),
            [listener],
            share_of(usable_cores(), number, len(listeners)),
        )
        for number, listener in enumerate(listeners)
    ]


def serve_web(
    settings: Settings, built: Router, capacity: Capacity, listener: socket.socket, ready: Ready
) -> None:
    threads = capacity.page_threads, capacity.post_threads
    serve_http(
        _Portal(settings, built, capacity.ledger_connections), listener, ready, threads=threads
    )
