"""Connecting to vendors, and never to the library's own network."""

import asyncio
import socket
import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import aiohttp
from aiohttp.abc import AbstractResolver, ResolveResult

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.protocols import network
from mylib.protocols.addresses import parse_address
from mylib.protocols.links import is_internal
from mylib.protocols.proxy.hosts import entries_covering
from mylib.settings.proxy import ProxySettings
from mylib.settings.values import HostPort

LONGEST_HEADER = 64 * 1024
_CONNECTING_SECONDS = 15
_LOOKUP_SECONDS = 8
_MOST_LOOKUPS = 100
# Shorter than web servers' usual five seconds, so that a POST is not sent down a closing line.
_IDLE_SECONDS = 4


class VendorFailure(Refusal):
    """The vendor could not be reached, or its answer cannot be passed on."""

    status = 502
    code = "vendor_failure"


class SilentVendor(VendorFailure):
    status = 504


class InternalAddress(VendorFailure):
    status = 403
    code = "internal_address"


def vet(settings: ProxySettings, number: str) -> None:
    """Refuse an internal address. aiohttp asks no resolver about a host that is an address."""
    address = parse_address(number)
    if address is None or (is_internal(address) and address not in settings.allow):
        raise InternalAddress(_("The vendor's name leads to an internal address."))


class _GuardedResolver(AbstractResolver):
    """Looks a name up once and checks every address. Those very addresses are then dialled."""

    def __init__(self, settings: ProxySettings) -> None:
        self._settings = settings
        self._detours = dict(settings.connect_to)
        self._threads = ThreadPoolExecutor(_MOST_LOOKUPS, "lookups")

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_INET
    ) -> list[ResolveResult]:
        for entry in entries_covering(host):
            if detour := self._detours.get(HostPort(entry, port)):
                return [_result(host, *detour)]
        deadline = time.monotonic() + _LOOKUP_SECONDS
        loop = asyncio.get_running_loop()
        addresses = await loop.run_in_executor(self._threads, network.resolve, host, deadline)
        for address in addresses:
            vet(self._settings, address)
        return [_result(host, address, port) for address in addresses]

    async def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


def _result(host: str, address: str, port: int) -> ResolveResult:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    flags = socket.AI_NUMERICHOST | socket.AI_NUMERICSERV
    return ResolveResult(
        hostname=host, host=address, port=port, family=family, proto=0, flags=flags
    )


def trusted_authorities(settings: ProxySettings) -> ssl.SSLContext:
    context = ssl.create_default_context()
    context.options |= ssl.OP_NO_RENEGOTIATION
    try:
        if settings.ca_file:
            context.load_verify_locations(settings.ca_file)
    except OSError as error:
        message = _("Cannot read {path}: {cause}", path=settings.ca_file, cause=error.strerror)
        raise Refusal(message) from None
    return context


def vendor_client(settings: ProxySettings) -> aiohttp.ClientSession:
    """Make a client that adds nothing, keeps no cookie, and leaves bodies as they are."""
    connector = aiohttp.TCPConnector(
        resolver=_GuardedResolver(settings),
        ssl=trusted_authorities(settings),
        local_addr=(settings.source_address, 0) if settings.source_address else None,
        limit=0,
        keepalive_timeout=_IDLE_SECONDS,
    )
    connecting = min(_CONNECTING_SECONDS, settings.timeout)
    return _client(connector, aiohttp.ClientTimeout(None, connecting, settings.timeout))


def client_beside(
    client: aiohttp.ClientSession, middleware: aiohttp.ClientMiddlewareType
) -> aiohttp.ClientSession:
    """Make a client that borrows this one's connections, and sends through a middleware."""
    return _client(
        client.connector, client.timeout, connector_owner=False, middlewares=[middleware]
    )


def _client(
    connector: aiohttp.BaseConnector | None, timeout: aiohttp.ClientTimeout, **more: Any
) -> aiohttp.ClientSession:
    return aiohttp.ClientSession(
        connector=connector,
        cookie_jar=aiohttp.DummyCookieJar(),
        timeout=timeout,
        skip_auto_headers=("Accept", "Accept-Encoding", "Content-Type", "User-Agent"),
        auto_decompress=False,
        max_line_size=LONGEST_HEADER,
        max_field_size=LONGEST_HEADER,
        read_bufsize=8 * 1024,
        **more,
    )


def failure_of(error: Exception) -> VendorFailure:
    """Put one of aiohttp's errors into words."""
    if isinstance(error, TimeoutError):
        return SilentVendor(_("The vendor did not answer in time."))
    causes: tuple[tuple[type[Exception], Message], ...] = (
        (aiohttp.ClientConnectorDNSError, _("The vendor's host name was not found.")),
        (aiohttp.ClientConnectorCertificateError, _("The vendor's certificate is not trusted.")),
        (aiohttp.ClientSSLError, _("A secure connection to the vendor could not be made.")),
        (aiohttp.ClientConnectorError, _("The vendor could not be reached.")),
        (aiohttp.ClientResponseError, _("The vendor's answer could not be read.")),
    )
    otherwise = _("The vendor broke off its answer.")
    return VendorFailure(next((why for kind, why in causes if isinstance(error, kind)), otherwise))
