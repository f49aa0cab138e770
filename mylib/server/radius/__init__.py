"""The RADIUS process: it answers gateways, and ends the tunnels that must not go on."""

import socket
from collections.abc import Callable

from mylib.resources.storage import double_cache
from mylib.server.child import stop_signal
from mylib.server.radius.listener import Listener
from mylib.site import Site


def serve(site: Site, auth: socket.socket, acct: socket.socket, ready: Callable[[], None]) -> None:
    """Answer on the two bound sockets until SIGTERM."""
    stopping = stop_signal()
    # One connection serves every packet, and finds its reader by name.
    double_cache(site.zodb)
    listener = Listener(site, auth, acct)
    ready()
    listener.run(stopping)
