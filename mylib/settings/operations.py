from dataclasses import dataclass, field
from typing import Annotated

from mylib.settings.values import Addresses, address_set

_LOG_LEVELS = ("debug", "info", "warning", "error")


def _log_level(text: str) -> str:
    if text.lower() not in _LOG_LEVELS:
        raise ValueError(f"expected one of: {', '.join(_LOG_LEVELS)}")
    return text.lower()


@dataclass(frozen=True)
class OperationSettings:
    """Logs, metrics and connections."""

    log_level: Annotated[str, _log_level] = "info"
    """`debug`, `info`, `warning` or `error`. `info` logs each request."""
    postgresql_connections: int = 0
    """This machine's share of PostgreSQL's connections. `0` means half of what PostgreSQL allows,
    so set it if there are more than two machines, or other users of that server.
    """
    metrics_clients: Addresses = field(default_factory=lambda: address_set("127.0.0.1 ::1"))
    """The addresses that may read `/metrics`. A request that came through a proxy never may.

    Default: `127.0.0.1 ::1`
    """
