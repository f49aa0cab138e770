"""Asking a library system about a card and its PIN, over 3M's SIP2 (messages 93, 63 and 99)."""

import re
import socket
import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime

from mylib.protocols import network

ATTEMPTS = 3
LONGEST_VALUE = 255
LONGEST_REPLY = 65_536
PATRON_HEADER_LENGTH = 61
FLAG_COUNT = 14
LOST_FLAG = 5
# Some systems leave out the separator after a field of one letter, as in BLYBV7.00.
UNENDED_ANSWER = re.compile("(BL|CQ)([YN])(?=[A-Z]{2})")
TRAILER = re.compile(r"(?:AY\d)?AZ(?P<checksum>[0-9A-Fa-f]{1,4})$")

# The standard knows only ASCII, and servers disagree on how to add up anything else.
SUMS: dict[str, Callable[[bytes, str], int]] = {
    "bytes": lambda raw, _text: sum(raw),
    "signed-bytes": lambda raw, _text: sum(memoryview(raw).cast("b")),
    "characters": lambda _raw, text: sum(map(ord, text)),
}


class Sip2Error(Exception):
    """The library system cannot be reached, or its answer cannot be used."""


@dataclass(frozen=True)
class Patron:
    """A reply to message 63. A field may come several times.

    `flags` are the places of the status flags that are set, counted from 1.
    """

    flags: frozenset[int]
    fields: dict[str, list[str]]

    @classmethod
    def parse(cls, reply: str, separator: str = "|") -> "Patron":
        if not reply.startswith("64") or len(reply) < PATRON_HEADER_LENGTH:
            raise Sip2Error("the reply is not a patron information response")
        fields: dict[str, list[str]] = {}
        for part in reply[PATRON_HEADER_LENGTH:].split(separator):
            start = 0
            while unended := UNENDED_ANSWER.match(part, start):
                fields.setdefault(unended[1], []).append(unended[2])
                start = unended.end()
            fields.setdefault(part[start : start + 2], []).append(part[start + 2 :].strip())
        status = enumerate(reply[2 : 2 + FLAG_COUNT], 1)
        return cls(frozenset(place for place, flag in status if flag == "Y"), fields)

    def first(self, code: str) -> str:
        return self.fields.get(code, [""])[0]

    def affirms(self, code: str) -> bool:
        """Say whether the reply's field with this code is Y.

        Every copy must say yes: a name with a bar in it could have supplied one.
        """
        return set(self.fields.get(code, ())) == {"Y"}

    def denies(self, code: str) -> bool:
        return "N" in self.fields.get(code, ())


@dataclass(frozen=True)
class Sip2Server:
    """A library system that speaks SIP2.

    `checksum` is a key of SUMS. Without one we add up bytes, and check no reply.
    """

    host: str
    port: int
    timeout: float
    institution: str = ""
    user: str = ""
    password: str = field(default="", repr=False)
    location: str = ""
    encoding: str = "utf-8"
    checksum: str | None = None
    separator: str = "|"
    tls: ssl.SSLContext | None = None

    def can_carry(self, value: str) -> bool:
        """Say whether the value can be sent in a field.

        SIP2 has no escapes. In GB18030 even half of a character can be the byte for a bar.
        """
        try:
            raw = value.encode(self.encoding)
        except UnicodeError:
            return False
        if self.separator.encode() in raw:
            return False
        return len(raw) <= LONGEST_VALUE and not re.search(rb"[|\x00-\x1f\x7f]", raw)

    def ask_about(self, card: str, pin: str) -> Patron | None:
        """Ask about a card and its PIN, or return None when the two cannot be sent.

        Some systems take an empty PIN as the right one.
        """
        if not all(value.strip() and self.can_carry(value) for value in (card, pin)):
            return None
        now = datetime.now(UTC).strftime("%Y%m%d   Z%H%M%S")
        with self._connect() as conversation:
            self._log_in(conversation)
            question = f"63000{now}{' ' * 10}AO{self.institution}|AA{card}|AC|AD{pin}|"
            return Patron.parse(conversation.ask(question), self.separator)

    def is_online(self) -> bool:
        """Ask for the system's status (message 99), which needs no card."""
        with self._connect() as conversation:
            self._log_in(conversation)
            reply = conversation.ask("9900302.00")
        if not reply.startswith("98"):
            raise Sip2Error("the reply is not a SIP2 status")
        return reply[2:3] == "Y"

    def _log_in(self, conversation: "_Conversation") -> None:
        login = f"9300CN{self.user}|CO{self.password}|CP{self.location}|"
        if self.user and not conversation.ask(login).startswith("941"):
            raise Sip2Error("the library system refused the portal's own SIP2 user")

    @contextmanager
    def _connect(self) -> Iterator["_Conversation"]:
        deadline = time.monotonic() + self.timeout
        try:
            with network.connected(self.host, self.port, deadline) as plain:
                if self.tls is None:
                    yield _Conversation(self, plain)
                    return
                with self.tls.wrap_socket(plain, server_hostname=self.host) as secure:
                    yield _Conversation(self, secure)
        except OSError as error:
            raise Sip2Error(f"{self.host}:{self.port}: {error}") from error


class _Conversation:
    def __init__(self, server: Sip2Server, connection: socket.socket) -> None:
        self.server = server
        self.connection = connection
        self.sequence = 0
        self.unread = b""

    def ask(self, message: str) -> str:
        outgoing = request = f"{message.replace('|', self.server.separator)}AY{self.sequence}"
        self.sequence += 1
        for _attempt in range(ATTEMPTS):
            self._send(outgoing)
            reply = self._verified(self._receive())
            if reply is None:
                outgoing = "97"
            elif reply.startswith("96"):
                outgoing = request
            else:
                return reply
        raise Sip2Error("checksums keep failing; see the checksum and encoding settings")

    def _checksum(self, raw: bytes) -> int:
        text = raw.decode(self.server.encoding, "replace")
        return -SUMS[self.server.checksum or "bytes"](raw, text) & 0xFFFF

    def _send(self, message: str) -> None:
        raw = f"{message}AZ".encode(self.server.encoding)
        self.connection.sendall(b"%s%04X\r" % (raw, self._checksum(raw)))

    def _receive(self) -> bytes:
        while b"\r" not in self.unread:
            if len(self.unread) > LONGEST_REPLY:
                raise Sip2Error(f"the reply is longer than {LONGEST_REPLY} bytes")
            if not (chunk := self.connection.recv(8192)):
                raise Sip2Error("the library system closed the connection")
            self.unread += chunk
        line, _end, self.unread = self.unread.partition(b"\r")
        return line.lstrip(b"\n\0")

    def _verified(self, raw: bytes) -> str | None:
        """Return the reply without its trailer, or None if it should be sent again."""
        text = raw.decode(self.server.encoding, "replace")
        trailer = TRAILER.search(text)
        if self.server.checksum:
            digits = trailer["checksum"] if trailer else ""
            if not digits or int(digits, 16) != self._checksum(raw[: -len(digits)]):
                return None
        return text[: trailer.start()] if trailer else text
