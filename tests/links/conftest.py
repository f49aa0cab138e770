"""Sample sites on loopback. No test here can look up a name or reach any other socket."""

import socket
import time
from urllib.parse import parse_qs

import pytest

from tests.support.machine import free_port
from tests.support.web import ThreadServer


class SampleSite:
    """`/404` answers with that status, and `/302?to=URL` redirects."""

    def __init__(self, host):
        self.address = (host, free_port())
        self.url = "http://{}:{}".format(*self.address)
        self.visits = []
        self.on_visit = lambda: None
        self.server = ThreadServer(self._answer, self.address[1], host)

    def _answer(self, environ, start_response):
        self.visits.append(environ | {"at": time.monotonic()})
        self.on_visit()
        path = environ["PATH_INFO"]
        target = parse_qs(environ["QUERY_STRING"]).get("to", [path])[0]
        start_response(f"{path[1:4] or 200} Sample", [("Location", target)])
        return [b"sample"]


class Network:
    def __init__(self):
        # Each name's answers, one list for each look-up. The last is repeated.
        self.names = {}
        self.ours = set()
        self.dialled = []
        self.sites = []

    def site(self, host="127.0.0.1"):
        self.sites.append(SampleSite(host))
        self.ours.add(self.sites[-1].address)
        return self.sites[-1]


@pytest.fixture
def network(monkeypatch):
    network = Network()
    look_up, dial = socket.getaddrinfo, socket.create_connection

    def fake_look_up(host, port, family=0, type=0):
        answers = network.names.get(host, [[host]])
        numbers = answers.pop(0) if len(answers) > 1 else answers[0]
        only_numbers = {"type": type, "flags": socket.AI_NUMERICHOST}
        return [found for each in numbers for found in look_up(each, port, **only_numbers)]

    def guarded_dial(address, timeout):
        network.dialled.append(address)
        if address not in network.ours:
            pytest.fail(f"{address} is not a server of this test")
        return dial(address, timeout)

    monkeypatch.setattr(socket, "getaddrinfo", fake_look_up)
    monkeypatch.setattr(socket, "create_connection", guarded_dial)
    yield network
    for site in network.sites:
        site.server.close()
