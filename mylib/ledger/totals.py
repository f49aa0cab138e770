"""Counts of events by day and by month, which outlive the events themselves."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from enum import StrEnum

from sqlalchemy import BigInteger, Column, Table, Text, func, select

from mylib.ledger.connection import Ledger
from mylib.ledger.schema import insert, metadata


class Measure(StrEnum):
    DATABASE = "database"
    PARTY = "party"
    """Opens that began at a vendor or a gateway with several databases, and so name none."""
    TIER = "tier"
    CHANNEL = "channel"
    REFUSAL = "refusal"
    EVENT = "event"


Tally = Counter[tuple[Measure, str]]

totals = Table(
    "totals",
    metadata,
    Column("measure", Text, primary_key=True),
    # A day as 2031-03-04, or a month as m2031-03.
    Column("period", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("hits", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

# Each row says that the events before this moment are in the totals.
totalled = Table("totalled", metadata, Column("until", BigInteger, primary_key=True))

_ADD = insert(totals)
_ADD = _ADD.on_conflict_do_update(
    index_elements=["measure", "period", "key"], set_={"hits": totals.c.hits + _ADD.excluded.hits}
)


def month_of(day: date) -> str:
    return f"m{day:%Y-%m}"


def totalled_until(ledger: Ledger) -> int:
    return int(ledger.value(select(func.max(totalled.c.until))) or 0)


def first_totalled(ledger: Ledger) -> int | None:
    """Return the end of the first day that is in the totals."""
    until: int | None = ledger.value(select(func.min(totalled.c.until)))
    return until


def add_day(ledger: Ledger, day: date, until: int, tally: Tally) -> None:
    """Add one day's counts to the totals.

    Adding the same day again, as two processes may try to, changes nothing.
    """
    with ledger.transaction():
        if ledger.execute(insert(totalled).values(until=until).on_conflict_do_nothing()):
            rows = [
                {"measure": measure.value, "period": period, "key": key, "hits": hits}
                for period in (day.isoformat(), month_of(day))
                for (measure, key), hits in tally.items()
            ]
            ledger.execute_many(_ADD, rows)


def summed(ledger: Ledger, measure: Measure, periods: Sequence[str]) -> Mapping[str, int]:
    statement = (
        select(totals.c.key, func.sum(totals.c.hits))
        .where(totals.c.measure == measure.value, totals.c.period.in_(periods))
        .group_by(totals.c.key)
    )
    return {key: int(hits) for key, hits in ledger.rows(statement)}


def monthly(ledger: Ledger, measure: Measure, key: str, periods: Sequence[str]) -> Counter[str]:
    """Return one key's hits in these periods, by months that are written as 2031-03."""
    statement = select(totals.c.period, totals.c.hits).where(
        totals.c.measure == measure.value, totals.c.period.in_(periods), totals.c.key == key
    )
    found: Counter[str] = Counter()
    for period, hits in ledger.rows(statement):
        found[period.removeprefix("m")[:7]] += hits
    return found


def daily(ledger: Ledger, measure: Measure, first: date, last: date) -> Counter[tuple[date, str]]:
    statement = select(totals.c.period, totals.c.key, totals.c.hits).where(
        totals.c.measure == measure.value,
        totals.c.period.between(first.isoformat(), last.isoformat()),
    )
    rows = ledger.rows(statement)
    return Counter({(date.fromisoformat(period), key): hits for period, key, hits in rows})
