"""Searches that found nothing, counted by month. No row names a reader, an address or a day."""

from collections.abc import Mapping

from sqlalchemy import BigInteger, Column, Table, Text, func, select

from mylib.ledger.connection import Ledger
from mylib.ledger.schema import insert, metadata

MOST_IN_A_MONTH = 5000

missed_searches = Table(
    "missed_searches",
    metadata,
    # As 2031-03.
    Column("month", Text, primary_key=True),
    Column("query", Text, primary_key=True),
    Column("times", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

_COLUMNS = missed_searches.c
_ADD = insert(missed_searches)
_ADD = _ADD.on_conflict_do_update(
    index_elements=["month", "query"], set_={"times": _COLUMNS.times + _ADD.excluded.times}
)


def add(ledger: Ledger, counts: Mapping[tuple[str, str], int]) -> None:
    """Count each month's query that many times more. A full month drops its rarest fifth."""
    rows = [{"month": m, "query": q, "times": times} for (m, q), times in sorted(counts.items())]
    with ledger.transaction():
        ledger.execute_many(_ADD, rows)
        for month in sorted({month for month, _query in counts}):
            its = _COLUMNS.month == month
            excess = ledger.value(select(func.count()).where(its)) - MOST_IN_A_MONTH
            if excess > 0:
                queries = select(_COLUMNS.query).where(its).correlate(None)
                rarest = queries.order_by(_COLUMNS.times, func.random())
                dropped = _COLUMNS.query.in_(rarest.limit(excess + MOST_IN_A_MONTH // 5))
                ledger.execute(missed_searches.delete().where(its, dropped))


def since(ledger: Ledger, month: str) -> list[tuple[str, int]]:
    """Return each query with its count from that month on, the most frequent first."""
    times = func.sum(_COLUMNS.times)
    found = select(_COLUMNS.query, times).where(_COLUMNS.month >= month).group_by(_COLUMNS.query)
    rows = ledger.rows(found.order_by(times.desc(), _COLUMNS.query))
    return [(query, int(count)) for query, count in rows]


def remove(ledger: Ledger, query: str) -> None:
    ledger.execute(missed_searches.delete().where(_COLUMNS.query == query))


def remove_before(ledger: Ledger, month: str) -> None:
    ledger.execute(missed_searches.delete().where(_COLUMNS.month < month))
