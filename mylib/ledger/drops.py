"""RADIUS packets that got no answer, counted by sender and reason."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import BigInteger, Column, Double, Table, Text, select

from mylib.ledger.connection import Ledger
from mylib.ledger.schema import insert, metadata

_KEPT = 200

drops = Table(
    "dropped_packets",
    metadata,
    Column("address", Text, primary_key=True),
    Column("reason", Text, primary_key=True),
    Column("gateway", Text, nullable=False),
    Column("detail", Text, nullable=False),
    Column("packets", BigInteger, nullable=False),
    Column("last", Double, nullable=False),
)


@dataclass(slots=True)
class Drop:
    address: str
    reason: str
    gateway: str
    detail: str
    packets: int
    last: float


_NEW = insert(drops).excluded
_ADD = insert(drops).on_conflict_do_update(
    index_elements=["address", "reason"],
    set_={
        "gateway": _NEW.gateway,
        "detail": _NEW.detail,
        "packets": drops.c.packets + _NEW.packets,
        "last": _NEW.last,
    },
)
_NEWEST_FIRST = select(drops).order_by(drops.c.last.desc())
_OLDEST_KEPT = _NEWEST_FIRST.with_only_columns(drops.c.last).offset(_KEPT - 1).limit(1)
_TRIM = drops.delete().where(drops.c.last < _OLDEST_KEPT.correlate(None).scalar_subquery())


def add(ledger: Ledger, counted: Iterable[Drop]) -> None:
    in_lock_order = sorted(counted, key=lambda drop: (drop.address, drop.reason))
    with ledger.transaction():
        ledger.execute_many(_ADD, [asdict(drop) for drop in in_lock_order])
        ledger.execute(_TRIM)


def recent(ledger: Ledger, since: float) -> Sequence[Any]:
    return ledger.rows(_NEWEST_FIRST.where(drops.c.last >= since).limit(_KEPT))
