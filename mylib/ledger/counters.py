"""Counts that forget themselves after a time, for throttles and short-lived marks."""

from typing import NamedTuple

from sqlalchemy import BigInteger, Column, Double, Table, Text, bindparam, case, literal_column

from mylib.ledger.connection import Ledger
from mylib.ledger.schema import insert, metadata

counters = Table(
    "counters",
    metadata,
    Column("key", Text, primary_key=True),
    Column("hits", BigInteger, nullable=False),
    Column("expires", Double, nullable=False),
)


class Count(NamedTuple):
    hits: int
    expires: float


_ONE = literal_column("1", BigInteger)
_LAPSED = counters.c.expires <= bindparam("now")
_ADD = (
    insert(counters)
    .values(key=bindparam("name"), hits=_ONE, expires=bindparam("until"))
    .on_conflict_do_update(
        index_elements=["key"],
        set_={
            "hits": case((_LAPSED, _ONE), else_=counters.c.hits + _ONE),
            "expires": case((_LAPSED, bindparam("until")), else_=counters.c.expires),
        },
    )
    .returning(counters.c.hits, counters.c.expires)
)
_READ = (
    counters.select()
    .with_only_columns(counters.c.hits, counters.c.expires)
    .where(counters.c.key == bindparam("name"), ~_LAPSED)
)


def add(ledger: Ledger, key: str, now: float, window: float) -> Count:
    """Count one more. The window starts with the first."""
    return Count(*ledger.row(_ADD, name=key, now=now, until=now + window))


def read(ledger: Ledger, key: str, now: float) -> Count:
    return Count(*ledger.row(_READ, name=key, now=now) or (0, now))


def clear(ledger: Ledger, key: str) -> None:
    ledger.execute(counters.delete().where(counters.c.key == key))


def remove_expired(ledger: Ledger, now: float) -> None:
    ledger.execute(counters.delete().where(counters.c.expires < now))
