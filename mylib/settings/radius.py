from dataclasses import dataclass
from typing import Annotated

from mylib.settings.values import Address, HostPort, Seconds, count, seconds


def _interval(text: str) -> int:
    if not 60 <= seconds(text) <= 7 * 86400:
        raise ValueError("expected a length of time from 60s to 7d")
    return seconds(text)


def _percentage(text: str) -> int:
    if count(text) > 100:
        raise ValueError("expected a whole number from 0 to 100")
    return count(text)


@dataclass(frozen=True)
class RadiusSettings:
    auth: Address = HostPort("127.0.0.1", 1812)
    acct: Address = HostPort("127.0.0.1", 1813)
    interim_interval: Annotated[int, _interval] = 60
    session_timeout: Annotated[int, _interval] = 3600
    session_timeout_with_disconnect: Annotated[int, _interval] = 12 * 3600
    stale_after: Seconds = 30 * 60


@dataclass(frozen=True)
class TrafficSettings:
    warn_percent: Annotated[int, _percentage] = 20
