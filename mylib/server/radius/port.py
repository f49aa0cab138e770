"""What the two ports share: taking a batch off the socket, and telling whose each packet is."""

import hmac
import socket
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Generic, NamedTuple, TypeVar

from mylib.i18n import speaking
from mylib.protocols.addresses import parse_address
from mylib.protocols.radius.drops import Dropped, DropReason
from mylib.protocols.radius.requests import MAX_PACKET_OCTETS, Request
from mylib.server.radius.drop_log import DropLog
from mylib.server.radius.peers import Peer, peer_finder
from mylib.server.radius.replies import RecentReplies
from mylib.services.operations.health import RADIUS_IS_WELL, health, radius_question
from mylib.site import Site
from mylib.work import Work

T = TypeVar("T")

_BATCH = 256
_SOCKET_BUFFER = 4 * 2**20


class Arrival(NamedTuple, Generic[T]):
    data: bytes
    sender: Any
    gateway: str
    request: Request
    contents: T


class Port(ABC, Generic[T]):
    def __init__(self, site: Site, bound: socket.socket, drops: DropLog) -> None:
        self.site, self.socket, self._drops = site, bound, drops
        self.replies = RecentReplies()
        self._health_question = radius_question(site.keys)
        bound.setblocking(False)
        # Room for the packets that arrive during a commit. The system may allow less.
        with suppress(OSError):
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _SOCKET_BUFFER)

    @abstractmethod
    def read(self, data: bytes, peer: Peer) -> tuple[Request, T]:
        """Check and read a packet from this peer, or raise Dropped."""

    @abstractmethod
    def answer(self, work: Work, arrivals: Sequence[Arrival[T]]) -> None:
        """Send nothing before it is on disk."""

    def serve_batch(self) -> None:
        datagrams = self._receive()
        arrivals: list[Arrival[T]] = []
        probes: list[Arrival[T]] = []
        health_checks = []
        with self.site.work() as work, speaking(work.settings.language):
            find_peers = peer_finder(work)
            for data, sender in datagrams:
                if hmac.compare_digest(data, self._health_question):
                    health_checks.append(sender)
                elif arrival := self._admit(data, sender, find_peers(sender[0])):
                    (probes if arrival.request.is_status_server else arrivals).append(arrival)
            if arrivals:
                self.answer(work, arrivals)
        for sender in health_checks:
            self.send(RADIUS_IS_WELL, sender)
        if probes and all(health(self.site).values()):
            for probe in probes:
                self.send(probe.request.acknowledge(), probe.sender)

    def send(self, reply: bytes, sender: Any) -> None:
        # A reply that cannot go is a lost packet, and the gateway will ask again.
        with suppress(OSError):
            self.socket.sendto(reply, sender)

    def drop(self, sender: Any, gateway: str, dropped: Dropped) -> None:
        self._drops.add(str(parse_address(sender[0])), gateway, dropped)

    def _receive(self) -> list[tuple[bytes, Any]]:
        datagrams: list[tuple[bytes, Any]] = []
        with suppress(BlockingIOError):
            while len(datagrams) < _BATCH:
                datagrams.append(self.socket.recvfrom(MAX_PACKET_OCTETS + 1))
        return datagrams

    def _admit(self, data: bytes, sender: Any, peers: list[Peer]) -> Arrival[T] | None:
        complaints = []
        for peer in peers:
            try:
                return Arrival(data, sender, peer.name, *self.read(data, peer))
            except Dropped as dropped:
                complaints.append((peer.name, dropped))
        self.drop(sender, *(complaints or [("", Dropped(DropReason.UNKNOWN_ADDRESS))])[0])
        return None
