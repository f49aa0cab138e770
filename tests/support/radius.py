"""The RADIUS listener in a thread, and a gateway to talk to it."""

import socket
import threading
from contextlib import ExitStack, contextmanager
from urllib.parse import parse_qs, urlsplit

from mylib.ledger import pools
from mylib.protocols.radius.accounting import Record
from mylib.protocols.radius.client import RadiusClient
from mylib.server.radius.listener import Listener
from mylib.services.metering import traffic
from mylib.services.vpn import gateways

SECRET = "a-sample-shared-secret"
LAUNCH_URL = "https://vpn.example/enter?user={user}&ticket={ticket}&to={url}"


def add_gateway(portal, name="vpn", addresses=("127.0.0.1",), secret=SECRET, **values):
    values.setdefault("launch_url", LAUNCH_URL)
    portal.run(lambda work: gateways.add_gateway(work, name, addresses, secret, **values))


def top_up(portal, pool, size):
    portal.run(lambda work: traffic.top_up(work, pool, size))


def used(portal, pool):
    return pools.find(portal.site.ledger, pool).used


def launch_ticket(client, database_id):
    """Open a database whose gateway has LAUNCH_URL, and return the ticket."""
    location = client.get(f"/go/{database_id}", status=302).location
    return parse_qs(urlsplit(location).query)["ticket"][0]


class Radius:
    """Asks a site's RADIUS ports as a gateway would."""

    def __init__(self, settings, secret=SECRET):
        self.auth_port, self.acct_port = settings.radius.auth.port, settings.radius.acct.port
        self._auth = RadiusClient("127.0.0.1", self.auth_port, secret, timeout=20)
        self._acct = RadiusClient("127.0.0.1", self.acct_port, secret, timeout=20)

    def ask(self, user, password, calling_station="203.0.113.7"):
        return self._auth.authenticate(user, password, calling_station)

    def report(self, *values, **named):
        self._acct.account(Record(*values, **named))


@contextmanager
def listening(portal, *sockets):
    """Answer RADIUS at the site's addresses, or on the two sockets given. Yields a Radius."""
    settings = portal.site.settings
    with ExitStack() as stack:
        if not sockets:
            sockets = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in "12"]
            sockets[0].bind(settings.radius.auth)
            sockets[1].bind(settings.radius.acct)
        stopping = threading.Event()
        thread = threading.Thread(target=Listener(portal.site, *sockets).run, args=[stopping])
        thread.start()
        try:
            yield Radius(settings)
        finally:
            stopping.set()
            # A packet wakes the loop at once.
            sockets[0].sendto(b"", sockets[0].getsockname())
            thread.join()
