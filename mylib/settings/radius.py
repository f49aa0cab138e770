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
    """The RADIUS server that answers VPN gateways."""

    auth: Address = HostPort("127.0.0.1", 1812)
    """The `HOST:PORT` for authentication, from which requests to disconnect also leave. For a
    gateway on another machine, name one of this machine's addresses rather than `0.0.0.0`, so that
    replies leave from the address that it asked.
    """
    acct: Address = HostPort("127.0.0.1", 1813)
    """The same for accounting."""
    interim_interval: Annotated[int, _interval] = 60
    """How often gateways are asked to report, from `60s` to `7d`."""
    session_timeout: Annotated[int, _interval] = 3600
    """The Session-Timeout for a gateway without a disconnect address, from `60s` to `7d`."""
    session_timeout_with_disconnect: Annotated[int, _interval] = 12 * 3600
    """The same for a gateway with one."""
    stale_after: Seconds = 30 * 60
    """The silence after which a tunnel counts as closed. A later report opens it again. Keep it
    above the time between reports.
    """


@dataclass(frozen=True)
class TrafficSettings:
    """The pools of purchased traffic."""

    warn_percent: Annotated[int, _percentage] = 20
    """A pool is low once it falls to this percentage of what it held after its latest top-up. The
    staff overview then shows a warning, and managers get one e-mail.
    """
