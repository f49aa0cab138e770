"""How much the proxy carried: for each reader and database, and as daily totals that outlive it."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Column, Index, Table, Text, bindparam, func, select

from mylib.ledger.connection import Ledger
from mylib.ledger.schema import insert, metadata

SLOT_SECONDS = 300

proxy_use = Table(
    "proxy_use",
    metadata,
    Column("reader_id", BigInteger, primary_key=True),
    # The start of the five minutes that the row covers.
    Column("slot", BigInteger, primary_key=True),
    Column("database", Text, primary_key=True),
    Column("channel", Text, primary_key=True),
    Column("bytes", BigInteger, nullable=False),
    Column("documents", BigInteger, nullable=False),
    Index(None, "slot"),
)

proxy_traffic = Table(
    "proxy_traffic",
    metadata,
    Column("day", Text, primary_key=True),
    Column("database", Text, primary_key=True),
    Column("bytes", BigInteger, nullable=False),
)


class User(NamedTuple):
    reader_id: int
    database: str
    channel: str


class Amount(NamedTuple):
    bytes: int = 0
    documents: int = 0


def _adding_to(table: Table, *columns: str) -> Any:
    statement = insert(table)
    totals = {column: table.c[column] + statement.excluded[column] for column in columns}
    return statement.on_conflict_do_update(index_elements=list(table.primary_key), set_=totals)


_USE = proxy_use.c
_ADD_USE = _adding_to(proxy_use, "bytes", "documents")
_ADD_TRAFFIC = _adding_to(proxy_traffic, "bytes")
_SUMS = func.sum(_USE.bytes), func.sum(_USE.documents)
_SINCE = select(*_SUMS).where(
    _USE.reader_id == bindparam("reader"),
    _USE.slot > bindparam("since"),
    _USE.channel == bindparam("by_channel"),
)


def add(ledger: Ledger, now: float, day: date, amounts: Mapping[User, Amount]) -> None:
    """Add proxied traffic to the running totals.

    Rows are taken in one order, so that two processes cannot deadlock.
    """
    slot = {"slot": int(now) // SLOT_SECONDS * SLOT_SECONDS}
    by_database: Counter[str] = Counter()
    for user, amount in amounts.items():
        by_database[user.database] += amount.bytes
    rows = [slot | user._asdict() | amount._asdict() for user, amount in sorted(amounts.items())]
    totals = [
        {"day": day.isoformat(), "database": database, "bytes": size}
        for database, size in sorted(by_database.items())
    ]
    with ledger.transaction():
        ledger.execute_many(_ADD_USE, rows)
        ledger.execute_many(_ADD_TRAFFIC, totals)


def in_last_hour(ledger: Ledger, reader_id: int, channel: str, now: float) -> Amount:
    row = ledger.row(_SINCE, reader=reader_id, since=int(now) - 3600, by_channel=channel)
    return Amount(*(int(total or 0) for total in row))


def by_reader(
    ledger: Ledger, databases: Collection[str], start: float, end: float
) -> dict[int, Amount]:
    """Return what each reader took from these databases in that time, the heaviest first."""
    during = _USE.slot.between(int(start) - SLOT_SECONDS, int(end))
    readers = select(_USE.reader_id, *_SUMS).where(during, _USE.database.in_(databases))
    rows = ledger.rows(readers.group_by(_USE.reader_id).order_by(_SUMS[0].desc()))
    return {reader_id: Amount(int(size), int(documents)) for reader_id, size, documents in rows}


def bytes_by_database(ledger: Ledger, first: date, last: date) -> Counter[str]:
    columns = proxy_traffic.c
    days = columns.day.between(first.isoformat(), last.isoformat())
    totals = select(columns.database, func.sum(columns.bytes)).where(days)
    return Counter({name: int(n) for name, n in ledger.rows(totals.group_by(columns.database))})


def bytes_by_month(ledger: Ledger, database: str, first: date, last: date) -> Counter[str]:
    columns = proxy_traffic.c
    days = columns.day.between(first.isoformat(), last.isoformat())
    its = select(columns.day, columns.bytes).where(days, columns.database == database)
    found: Counter[str] = Counter()
    for day, size in ledger.rows(its):
        found[day[:7]] += size
    return found


def of_reader(ledger: Ledger, reader_id: int) -> Sequence[Any]:
    return ledger.rows(select(proxy_use).where(_USE.reader_id == reader_id).order_by(_USE.slot))


def forget_reader(ledger: Ledger, reader_id: int) -> None:
    ledger.execute(proxy_use.delete().where(_USE.reader_id == reader_id))


def remove_before(ledger: Ledger, moment: float) -> None:
    ledger.execute(proxy_use.delete().where(_USE.slot < int(moment)))
