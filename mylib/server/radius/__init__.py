"""The RADIUS process: it answers gateways, and ends the tunnels that must not go on."""

import socket
from collections.abc import Callable

from mylib.server.child import stop_signal
from mylib.server.radius.listener import Listener
from mylib.site import Site

# Twice a web worker's: one connection serves every packet, and finds its reader by name.
_CACHE_BYTES = 6_000_000


def serve(site: Site, auth: socket.socket, acct: socket.socket, ready: Callable[[], None]) -> None:
    """Answer on the two bound sockets until SIGTERM."""
    stopping = stop_signal()
    site.zodb.setCacheSizeBytes(_CACHE_BYTES)
    listener = Listener(site, auth, acct)
    ready()
    listener.run(stopping)
