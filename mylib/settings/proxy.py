import re
from dataclasses import dataclass, field
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from mylib.cores import usable_cores
from mylib.protocols.addresses import AddressSet
from mylib.settings import values
from mylib.settings.values import Address, Addresses, HostPort, Positive, Seconds

Detours = tuple[tuple[HostPort, HostPort], ...]


def _proxy_url(text: str) -> str:
    url = values.base_url(text)
    if not re.fullmatch(r"(?:[a-z0-9-]+\.)+[a-z][a-z0-9-]*", urlsplit(url).hostname or ""):
        raise ValueError("expected a host name with a dot, such as https://proxy.library.example")
    return url


def _detours(text: str) -> Detours:
    found = []
    for word in values.words(text):
        name, _sign, address = word.lower().partition("=")
        try:
            wanted, used = values.host_port(name.removeprefix("*.")), values.host_port(address)
            ip_address(used.host)
        except ValueError:
            raise ValueError("expected words of the form HOST:PORT=ADDRESS:PORT") from None
        found.append((wanted._replace(host="*." * name.startswith("*.") + wanted.host), used))
    return tuple(found)


def _numeric_address(text: str) -> str:
    return str(ip_address(text))


def _workers_for_cores() -> int:
    return min(max(1, len(usable_cores()) // 2), 4)


@dataclass(frozen=True)
class ProxySettings:
    """The rewriting proxy, which is off until it has a URL."""

    url: Annotated[str, _proxy_url] = ""
    """Its public address, such as `https://proxy.library.example`. It may have a port. Plain http
    is allowed only for names under `localhost`.
    """
    listen: Address = HostPort("127.0.0.1", 6544)
    """Where `mylib serve` answers for that name and all names under it. `mylib.trusted_proxies`
    applies.
    """
    workers: Positive = field(default_factory=_workers_for_cores)
    """How many processes it has.

    Default: half the cores, from 1 to 4
    """
    allow: Addresses = field(default_factory=AddressSet)
    """The internal address ranges that it may reach, such as that of a mirror in the library."""
    connect_to: Annotated[Detours, _detours] = ()
    """Words of the form `HOST:PORT=ADDRESS:PORT`, such as `*.vendor.example:443=10.0.0.5:8443`, for
    split DNS. Each changes only where the socket goes, and allows that address.
    """
    ca_file: Path | None = None
    """A PEM file of more certificate authorities to trust. A vendor's certificate is always
    checked.
    """
    source_address: Annotated[str, _numeric_address] = ""
    """The local address that it calls vendors from. A NAT may change what they see.

    Default: the system's choice
    """
    megabytes_per_hour: int = 5000
    """How much each reader off site may fetch in an hour. Past that they are paused and flagged.
    `0` is no limit.
    """
    documents_per_hour: int = 300
    """The same for PDFs, e-books, office files and other downloads. One that is read in ranges
    counts once.
    """
    timeout: Seconds = 60
    """How long a vendor may stay silent, before or during a reply."""
    on_site: bool = False
    """Whether readers inside the library go through it too. Their use is counted, and never
    limited.
    """
    access_log: Path | None = None
    """A file that gets a line for each request that a vendor answers. Without one, what a reader
    reads is logged nowhere.
    """

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""
