"""The packet loops. Whatever has arrived at a port is one batch, which costs one commit.

Each port has a thread of its own, so that tickets are answered while accounting waits for a lock.
"""

import selectors
import socket
import threading
from functools import partial
from typing import Any

from mylib.server.radius.accounting_port import AccountingPort
from mylib.server.radius.auth_port import AuthPort
from mylib.server.radius.drop_log import FLUSH_EVERY, DropLog
from mylib.server.radius.faults import logging_faults
from mylib.server.radius.port import Port
from mylib.server.radius.tunnel_monitor import TunnelMonitor
from mylib.site import Site

_WAKE_EVERY = 0.2


class Listener:
    def __init__(self, site: Site, auth: socket.socket, acct: socket.socket) -> None:
        self._site = site
        self._drops = DropLog(site)
        self._auth = AuthPort(site, auth, self._drops)
        self._acct = AccountingPort(site, acct, self._drops)

    def run(self, stopping: threading.Event) -> None:
        tasks = (TunnelMonitor(self._site).run, partial(self._serve, self._acct), self._count_drops)
        threads = [threading.Thread(target=task, args=[stopping]) for task in tasks]
        for thread in threads:
            thread.start()
        try:
            self._serve(self._auth, stopping)
        finally:
            stopping.set()
            self._auth.close()
            for thread in threads:
                thread.join()
            with logging_faults("Counting dropped packets"):
                self._drops.flush()

    def _serve(self, port: Port[Any], stopping: threading.Event) -> None:
        with selectors.DefaultSelector() as selector:
            selector.register(port.socket, selectors.EVENT_READ)
            while not stopping.is_set():
                if selector.select(_WAKE_EVERY):
                    with logging_faults("Answering RADIUS"):
                        port.serve_batch()

    def _count_drops(self, stopping: threading.Event) -> None:
        while not stopping.wait(FLUSH_EVERY):
            with logging_faults("Counting dropped packets"):
                self._drops.flush()
