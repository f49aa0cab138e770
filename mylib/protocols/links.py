"""Asking whether a web address answers, without being led into the library's own network."""

import socket
import ssl
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from enum import StrEnum
from http.client import HTTPConnection, HTTPException
from ipaddress import IPv4Address, IPv6Network
from typing import NamedTuple
from urllib.parse import quote, urljoin, urlsplit

from mylib.i18n import Message, _
from mylib.protocols.addresses import Address, AddressSet, parse_address

MOST_REDIRECTS = 10
_PORTS = {"http": 80, "https": 443}
_PERMANENT, _TEMPORARY = (301, 308), (302, 303, 307)
# What sites say to a program, or to someone who has not signed in.
_TURNED_AWAY = (401, 402, 403, 405, 406, 407, 412, 418, 429, 451)
_NAT64 = IPv6Network("64:ff9b::/96")
_URL_CHARACTERS = "%/:=&?~#+!$,;'@()*[]|"


class Verdict(StrEnum):
    """From the most in need of attention to the least."""

    BROKEN = "broken"
    REFUSED = "refused"
    UNSURE = "unsure"
    MOVED = "moved"
    WORKS = "works"


class Finding(NamedTuple):
    verdict: Verdict
    cause: Message


class _Target(NamedTuple):
    host: str
    port: int
    is_secure: bool
    path: str

    @property
    def authority(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return host if self.port == (443 if self.is_secure else 80) else f"{host}:{self.port}"


class _Internal(Exception):
    pass


def is_internal(address: Address) -> bool:
    if isinstance(address, IPv4Address):
        return not address.is_global or address.is_multicast
    if address in _NAT64:
        return is_internal(IPv4Address(address.packed[-4:]))
    # The last two carry an IPv4 address, which may be an internal one.
    odd = (address.is_multicast, address.is_reserved, address.is_site_local)
    return not address.is_global or any((*odd, address.sixtofour, address.teredo))


class Prober:
    """Makes one request at a time, reads only its headers, and pauses before a host's next."""

    def __init__(self, agent: str, timeout: float, pause: float, allowed: AddressSet) -> None:
        self._agent, self._timeout, self._pause, self._allowed = agent, timeout, pause, allowed
        self._tls = ssl.create_default_context()
        self._free_at: dict[str, float] = {}

    def probe(self, url: str) -> Finding:
        try:
            return self._follow(url)
        except _Internal as refused:
            cause = _("It leads to the internal address {address}.", address=refused)
            return Finding(Verdict.REFUSED, cause)
        except (OSError, HTTPException, ValueError) as error:
            return Finding(Verdict.BROKEN, _cause_of(error))

    def _follow(self, url: str) -> Finding:
        new_home, is_permanent = "", True
        for _hop in range(MOST_REDIRECTS + 1):
            status, location = self._ask(_target(url))
            if not location or status not in _PERMANENT + _TEMPORARY:
                return _finding(status, new_home)
            url = urljoin(url, quote(location, _URL_CHARACTERS, encoding="latin-1"))
            is_permanent = is_permanent and status in _PERMANENT
            new_home = url if is_permanent else new_home
        cause = _("It keeps redirecting, as sites that need cookies do.")
        return Finding(Verdict.UNSURE, cause)

    def _ask(self, target: _Target) -> tuple[int, str]:
        addresses = self._vetted_addresses(target)
        time.sleep(max(0.0, self._free_at.get(target.host, 0.0) - time.monotonic()))
        headers = {"Host": target.authority, "User-Agent": self._agent, "Accept": "*/*"}
        try:
            with (
                closing(HTTPConnection(target.host, target.port)) as web,
                self._connect(addresses, target.port) as plain,
                _cut_off(plain, self._timeout),
            ):
                web.sock = plain
                if target.is_secure:
                    web.sock = self._tls.wrap_socket(plain, server_hostname=target.host)
                web.request("GET", target.path, headers=headers)
                with web.getresponse() as response:
                    return response.status, response.headers.get("Location", "")
        finally:
            self._free_at[target.host] = time.monotonic() + self._pause

    def _vetted_addresses(self, target: _Target) -> list[Address]:
        """The name is looked up once, and only these are dialled: it cannot change its answer."""
        answers = socket.getaddrinfo(target.host, target.port, type=socket.SOCK_STREAM)
        addresses = list(filter(None, (parse_address(str(each[4][0])) for each in answers)))
        for address in addresses:
            if is_internal(address) and address not in self._allowed:
                raise _Internal(address)
        return addresses

    def _connect(self, addresses: list[Address], port: int) -> socket.socket:
        # One address of each family is tried, as a machine may have a route to only one.
        *others, last = {address.version: address for address in addresses}.values()
        for address in others:
            with suppress(OSError):
                return socket.create_connection((str(address), port), self._timeout)
        return socket.create_connection((str(last), port), self._timeout)


@contextmanager
def _cut_off(connection: socket.socket, seconds: float) -> Iterator[None]:
    """A socket's own time-out starts afresh with each byte, so a trickle would never meet it."""
    is_late = threading.Event()

    def cut() -> None:
        is_late.set()
        with suppress(OSError):
            handle.shutdown(socket.SHUT_RDWR)

    with connection.dup() as handle:
        timer = threading.Timer(seconds, cut)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            if is_late.is_set():
                raise TimeoutError


def _target(url: str) -> _Target:
    parts = urlsplit(url)
    if parts.scheme not in _PORTS or not parts.hostname:
        raise ValueError(url)
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    host, port = parts.hostname.encode("idna").decode(), parts.port or _PORTS[parts.scheme]
    return _Target(host, port, parts.scheme == "https", quote(path, _URL_CHARACTERS))


def _finding(status: int, new_home: str) -> Finding:
    if status in _TURNED_AWAY:
        cause = _("The site turned the checker away (HTTP {status}).", status=status)
        return Finding(Verdict.UNSURE, cause)
    if not 200 <= status < 300:
        return Finding(Verdict.BROKEN, _("The site answered HTTP {status}.", status=status))
    if new_home:
        return Finding(Verdict.MOVED, _("It has moved to {url}", url=new_home[:2000]))
    return Finding(Verdict.WORKS, _("It works."))


def _cause_of(error: Exception) -> Message:
    causes = (
        (socket.gaierror, _("Its host name was not found.")),
        (TimeoutError, _("The site did not answer in time.")),
        (ssl.SSLCertVerificationError, _("The site's certificate is not trusted.")),
        (ssl.SSLError, _("A secure connection could not be made.")),
        (HTTPException, _("What answered is not a web site.")),
        (OSError, _("The site could not be reached.")),
    )
    otherwise = _("It leads to something that is not a web address.")
    return next((cause for kind, cause in causes if isinstance(error, kind)), otherwise)
