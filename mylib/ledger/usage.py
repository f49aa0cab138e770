"""Vendors' usage reports: who they name, which months each speaks for, and their counts."""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    PrimaryKeyConstraint,
    Select,
    Table,
    Text,
    UniqueConstraint,
    bindparam,
    func,
    select,
)

from mylib.ledger.connection import Ledger
from mylib.ledger.schema import SerialId, insert, metadata

# Rows that are written in one transaction, so that none holds the lock for long.
_BATCH = 4000
# With more loads than this, reading them all is quicker than naming them.
_FEW = 500

# A vendor's name for a platform (`name` is empty), or for a database on one.
names = Table(
    "usage_names",
    metadata,
    Column("id", SerialId, primary_key=True),
    Column("platform_key", Text, nullable=False),
    Column("name_key", Text, nullable=False),
    Column("platform", Text, nullable=False),
    Column("name", Text, nullable=False),
    # Which of ours it is. Null is undecided, and empty is staff's word that it is none.
    Column("database", Text),
    UniqueConstraint("platform_key", "name_key"),
)

# One platform's part of one loaded report. Its counts are written first, and count for nothing
# until one short transaction moves its months here from the loads that it replaces.
loads = Table(
    "usage_loads",
    metadata,
    Column("id", SerialId, primary_key=True),
    Column("platform_key", Text, nullable=False, index=True),
    Column("platform", Text, nullable=False),
    Column("report", Text, nullable=False),
    Column("release", Text, nullable=False),
    Column("filters", Text, nullable=False),
    # These four are lists, with tabs between the entries.
    Column("metrics", Text, nullable=False),
    Column("name_ids", Text, nullable=False),
    Column("months", Text, nullable=False),
    Column("partial_months", Text, nullable=False),
    Column("first", Text, nullable=False),
    Column("last", Text, nullable=False),
    # The database that all of it belongs to, or empty if its names say whose it is.
    Column("database", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Column("origin", Text, nullable=False),
    Column("loaded", Double, nullable=False),
    Column("is_sample", Boolean, nullable=False),
)

counts = Table(
    "usage_counts",
    metadata,
    Column("metric", Text),
    Column("month", Text),
    Column("load_id", BigInteger, index=True),
    Column("name_id", BigInteger),
    Column("total", BigInteger, nullable=False),
    Column("paid", BigInteger, nullable=False),
    PrimaryKeyConstraint("metric", "month", "load_id", "name_id"),
    sqlite_with_rowid=False,
)

ALL_NAMES = select(names).order_by(names.c.platform_key, names.c.name_key)
LIVE_LOADS = select(loads).where(loads.c.months != "")
_ADD_NAME = insert(names).on_conflict_do_nothing()
_ADD_COUNT = insert(counts)
_MATCH = names.update().where(names.c.id == bindparam("name_id")).values(database=bindparam("ours"))
_MATCH_UNDECIDED = _MATCH.where(names.c.database.is_(None))


def loads_within(first: str, last: str) -> Select[Any]:
    return LIVE_LOADS.where(loads.c.first <= last, loads.c.last >= first)


def paid_counts(metric: str, first: str, last: str, load_ids: Collection[int]) -> Select[Any]:
    found = select(counts.c.load_id, counts.c.name_id, counts.c.month, counts.c.paid)
    found = found.where(counts.c.metric == metric, counts.c.month.between(first, last))
    return found.where(counts.c.load_id.in_(load_ids)) if len(load_ids) <= _FEW else found


def counts_of(load_ids: Collection[int]) -> Select[Any]:
    return select(counts).where(counts.c.load_id.in_(load_ids))


def totals(ledger: Ledger, load_id: int, months: Collection[str]) -> Sequence[Any]:
    sums = select(counts.c.metric, func.sum(counts.c.total), func.sum(counts.c.paid))
    sums = sums.where(counts.c.load_id == load_id, counts.c.month.in_(months))
    return ledger.rows(sums.group_by(counts.c.metric).order_by(counts.c.metric))


def names_on(ledger: Ledger, platform_key: str) -> Sequence[Any]:
    return ledger.rows(select(names).filter_by(platform_key=platform_key))


def loads_on(ledger: Ledger, platform_key: str) -> Sequence[Any]:
    return ledger.rows(LIVE_LOADS.filter_by(platform_key=platform_key))


def add_names(ledger: Ledger, rows: Sequence[dict[str, Any]]) -> None:
    _in_batches(ledger, _ADD_NAME, rows)


def match(ledger: Ledger, databases: dict[int, str], only_undecided: bool = False) -> None:
    rows = [{"name_id": name_id, "ours": ours} for name_id, ours in sorted(databases.items())]
    _in_batches(ledger, _MATCH_UNDECIDED if only_undecided else _MATCH, rows)


def add_load(ledger: Ledger, **values: Any) -> int:
    return int(ledger.value(insert(loads).values(months="", **values).returning(loads.c.id)))


def add_counts(ledger: Ledger, rows: Sequence[dict[str, Any]]) -> None:
    _in_batches(ledger, _ADD_COUNT, rows)


def lock_platform(ledger: Ledger, platform_key: str) -> None:
    """Make other transactions that change this platform's months wait for this one."""
    own_row = names.update().filter_by(platform_key=platform_key, name_key="")
    ledger.execute(own_row.values(name=""))


def change_load(ledger: Ledger, load_id: int, **values: Any) -> None:
    ledger.execute(loads.update().filter_by(id=load_id).values(values))


def remove_months(ledger: Ledger, load_id: int, months: Collection[str]) -> None:
    for month in months:
        ledger.execute(counts.delete().filter_by(load_id=load_id, month=month))


def remove_load(ledger: Ledger, load_id: int) -> None:
    change_load(ledger, load_id, months="")
    months = ledger.rows(select(counts.c.month).filter_by(load_id=load_id).distinct())
    remove_months(ledger, load_id, [month for (month,) in months])
    ledger.execute(loads.delete().filter_by(id=load_id))


def remove_abandoned(ledger: Ledger, before: float) -> None:
    """Remove the loads that were never finished."""
    abandoned = select(loads.c.id).where(loads.c.months == "", loads.c.loaded < before)
    for (load_id,) in ledger.rows(abandoned):
        remove_load(ledger, load_id)


def _in_batches(ledger: Ledger, statement: Any, rows: Sequence[dict[str, Any]]) -> None:
    for start in range(0, len(rows), _BATCH):
        ledger.execute_many(statement, rows[start : start + _BATCH])
