"""Counting dropped packets in memory, so that a flood costs neither log lines nor commits."""

import logging
import time

from prometheus_client import Counter

from mylib.ledger import drops
from mylib.ledger.drops import Drop
from mylib.protocols.radius.drops import Dropped
from mylib.site import Site

log = logging.getLogger(__package__)

DROPPED = Counter("mylib_radius_dropped", "RADIUS packets that got no answer", ["reason"])

_FLUSH_EVERY = 1.0
_LOG_EVERY = 60.0
_MOST_SENDERS = 50
_OTHER_SENDERS = "*"


class DropLog:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._counted: dict[tuple[str, str], Drop] = {}
        self._logged: set[tuple[str, str]] = set()
        self._flushed_at = self._log_cleared_at = time.monotonic()

    def add(self, address: str, gateway: str, dropped: Dropped) -> None:
        reason = dropped.reason.value
        DROPPED.labels(reason).inc()
        self._log(address, gateway, dropped)
        if (address, reason) not in self._counted and len(self._counted) >= _MOST_SENDERS:
            address, gateway = _OTHER_SENDERS, ""
        drop = self._counted.setdefault((address, reason), Drop(address, reason, gateway, "", 0, 0))
        drop.packets += 1
        drop.detail, drop.last = dropped.detail, self._site.clock()

    def is_due(self) -> bool:
        return bool(self._counted) and time.monotonic() - self._flushed_at >= _FLUSH_EVERY

    def flush(self) -> None:
        self._flushed_at = time.monotonic()
        if self._counted:
            drops.add(self._site.ledger, self._counted.values())
            self._counted = {}

    def _log(self, address: str, gateway: str, dropped: Dropped) -> None:
        if time.monotonic() - self._log_cleared_at >= _LOG_EVERY:
            self._logged, self._log_cleared_at = set(), time.monotonic()
        if (address, dropped.reason) not in self._logged and len(self._logged) < _MOST_SENDERS:
            self._logged.add((address, dropped.reason))
            sender = f"{address} (gateway {gateway})" if gateway else address
            log.warning("Dropped a RADIUS packet from %s: %s", sender, dropped)
