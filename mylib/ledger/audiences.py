"""How many readers each database had in a month. No row says who they were."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from enum import StrEnum
from itertools import groupby, islice
from typing import NamedTuple

from sqlalchemy import BigInteger, Column, Table, Text, func, select

from mylib.ledger.connection import Ledger
from mylib.ledger.events import Kind, events
from mylib.ledger.schema import greatest, insert, metadata

_BATCH = 2000


class Facet(StrEnum):
    OPENS = "opens"
    """All the opens, under an empty key."""
    TIER = "tier"
    CHANNEL = "channel"
    REFUSAL = "refusal"


class Audience(NamedTuple):
    database: str
    # As 2031-03.
    month: str
    facet: str
    key: str
    hits: int
    readers: int


audiences = Table(
    "audiences",
    metadata,
    Column("database", Text, primary_key=True),
    Column("month", Text, primary_key=True),
    Column("facet", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("hits", BigInteger, nullable=False),
    Column("readers", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

# Each row says that the events before this moment are in the table above.
counted = Table("audiences_counted", metadata, Column("until", BigInteger, primary_key=True))

_NEW = insert(audiences).excluded
_RAISE = insert(audiences).on_conflict_do_update(
    index_elements=list(audiences.primary_key),
    set_={name: greatest(audiences.c[name], _NEW[name]) for name in ("hits", "readers")},
)


def from_events(
    ledger: Ledger, month: str, since: float, before: float, database: str = ""
) -> Iterator[Audience]:
    """Count one month's events, for one database or for all."""
    sort = events.c["database", "outcome", "tier", "channel", "reader_id"]
    launches = select(*sort, func.count()).where(
        events.c.kind == Kind.LAUNCH.value,
        events.c.at >= since,
        events.c.at < before,
        events.c.database == database if database else events.c.database != "",
    )
    found = ledger.stream(launches.group_by(*sort).order_by(events.c.database))
    for id, rows in groupby(found, lambda row: row.database):
        hits, readers = Counter[tuple[Facet, str]](), defaultdict(set)
        for _id, outcome, tier, channel, reader_id, times in rows:
            opened = [(Facet.OPENS, ""), (Facet.TIER, tier), (Facet.CHANNEL, channel)]
            for group in opened if outcome == "open" else [(Facet.REFUSAL, outcome)]:
                hits[group] += times
                readers[group].add(reader_id)
        for (facet, key), times in hits.items():
            yield Audience(id, month, facet.value, key, times, len(readers[facet, key] - {None}))


def store(ledger: Ledger, rows: Iterable[Audience]) -> None:
    """Store counts. None is ever lowered, since a later count may lack events that have expired."""
    remaining = iter(sorted(rows))
    while batch := list(islice(remaining, _BATCH)):
        ledger.execute_many(_RAISE, [row._asdict() for row in batch])


def stored(ledger: Ledger, database: str, first: str, last: str) -> list[Audience]:
    wanted = audiences.c.database == database, audiences.c.month.between(first, last)
    return [Audience(*row) for row in ledger.rows(select(audiences).where(*wanted))]


def counted_until(ledger: Ledger) -> int:
    return int(ledger.value(select(func.max(counted.c.until))) or 0)


def mark_counted(ledger: Ledger, until: int) -> None:
    ledger.execute(insert(counted).values(until=until).on_conflict_do_nothing())
