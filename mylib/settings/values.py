"""Parsers for settings' values. Each raises ValueError saying what it expected."""

import re
from functools import lru_cache
from ipaddress import ip_address
from typing import Annotated, NamedTuple
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from mylib.i18n import LANGUAGES, _
from mylib.protocols.addresses import AddressSet, parse_ranges
from mylib.protocols.sizes import parse_size

_SECONDS = re.compile(r"([0-9]{1,9}) ?([smhd]?)")
_SECONDS_IN = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


class HostPort(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def host_port(text: str) -> HostPort:
    host, _colon, port = text.rpartition(":")
    if not re.fullmatch(r"[\w.-]+|\[[\w:.%]+\]", host) or not re.fullmatch(r"[0-9]{1,5}", port):
        raise ValueError(_("expected HOST:PORT, such as 127.0.0.1:6543 or [::1]:6543"))
    if not 0 < int(port) < 65536:
        raise ValueError(_("a port is a number from 1 to 65535"))
    return HostPort(host.strip("[]"), int(port))


def flag(text: str) -> bool:
    if text.lower() not in {"true", "yes", "on", "1", "false", "no", "off", "0"}:
        raise ValueError(_("expected true or false"))
    return text.lower() in {"true", "yes", "on", "1"}


def count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,12}", text):
        raise ValueError(_("expected a whole number"))
    return int(text)


def positive(text: str) -> int:
    if count(text) == 0:
        raise ValueError(_("expected a number above 0"))
    return int(text)


def seconds(text: str) -> int:
    match = _SECONDS.fullmatch(text)
    if not match or int(match[1]) == 0:
        raise ValueError(_("expected a length of time, such as 30s, 15m, 8h or 400d"))
    return int(match[1]) * _SECONDS_IN[match[2]]


def words(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())


def address_set(text: str) -> AddressSet:
    return AddressSet(each for line in text.splitlines() for each in parse_ranges(line))


def language(text: str) -> str:
    if text not in LANGUAGES:
        raise ValueError(f"expected one of: {', '.join(LANGUAGES)}")
    return text


def time_zone(text: str) -> ZoneInfo:
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        raise ValueError(_("expected a time zone, such as Asia/Shanghai or UTC")) from None


@lru_cache(maxsize=64)
def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def base_url(text: str) -> str:
    parts = urlsplit(text)
    if parts.scheme not in {"http", "https"} or not re.fullmatch(r"[\w.:\[\]-]+", parts.netloc):
        raise ValueError(_("expected a URL, such as https://portal.library.example"))
    if parts.path.strip("/") or parts.query or parts.fragment:
        raise ValueError(_("mylib needs a host name of its own, with no path after it"))
    if parts.scheme == "http" and not is_loopback(parts.hostname or ""):
        raise ValueError(_("plain http is allowed on loopback only; use https"))
    netloc = parts.netloc.lower().encode("idna").decode()
    if parts.port == {"http": 80, "https": 443}[parts.scheme]:
        netloc = netloc.rpartition(":")[0]
    return f"{parts.scheme}://{netloc}"


def web_address(text: str) -> str:
    parts = urlsplit(text)
    if parts.scheme not in {"http", "https"} or not parts.hostname or len(text.split()) > 1:
        raise ValueError(_("expected a URL, such as https://www.library.example/privacy"))
    return text


def email_address(text: str) -> str:
    if not re.fullmatch(r"[\w.+-]+@[\w.-]+", text, re.ASCII):
        raise ValueError(_("expected an address, such as portal@library.example"))
    return text


def store_url(text: str) -> str:
    if text == "embedded":
        return ""
    if not text.startswith("postgresql://"):
        raise ValueError(_("expected embedded or a postgresql:// URL"))
    return text


Address = Annotated[HostPort, host_port]
OptionalAddress = Annotated[HostPort | None, host_port]
Addresses = Annotated[AddressSet, address_set]
Positive = Annotated[int, positive]
Seconds = Annotated[int, seconds]
Size = Annotated[int, parse_size]
Words = Annotated[tuple[str, ...], words]
