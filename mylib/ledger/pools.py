"""Pools of purchased traffic, and what each reader used in a day."""

from datetime import date

from sqlalchemy import BigInteger, Column, Table, Text, bindparam, select

from mylib.ledger.connection import Ledger
from mylib.ledger.schema import insert, metadata

pools = Table(
    "pools",
    metadata,
    Column("name", Text, primary_key=True),
    Column("purchased", BigInteger, nullable=False, server_default="0"),
    Column("used", BigInteger, nullable=False, server_default="0"),
)

reader_traffic = Table(
    "reader_traffic",
    metadata,
    Column("day", Text, primary_key=True),
    Column("reader_id", BigInteger, primary_key=True),
    Column("bytes", BigInteger, nullable=False),
)

_WITH_TRAFFIC = select(pools.c.name).where(pools.c.used < pools.c.purchased)
_USED_BY = select(reader_traffic.c.bytes).where(
    reader_traffic.c.day == bindparam("day"), reader_traffic.c.reader_id == bindparam("reader_id")
)


def ensure(ledger: Ledger, name: str) -> None:
    """Naming a new pool creates it empty."""
    ledger.execute(insert(pools).values(name=name).on_conflict_do_nothing())


def with_traffic(ledger: Ledger) -> frozenset[str]:
    return frozenset(name for (name,) in ledger.rows(_WITH_TRAFFIC))


def used_by(ledger: Ledger, reader_id: int, day: date) -> int:
    return int(ledger.value(_USED_BY, day=day.isoformat(), reader_id=reader_id) or 0)
