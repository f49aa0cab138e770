"""The SUSHI servers that reports are fetched from, and what each has answered."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import BigInteger, Column, Double, LargeBinary, Table, Text, select

from mylib.ledger.connection import Ledger
from mylib.ledger.schema import insert, metadata

sources = Table(
    "usage_sources",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("url", Text, nullable=False),
    Column("release", Text, nullable=False),
    Column("sealed_credentials", LargeBinary, nullable=False),
    Column("platform", Text, nullable=False),
    Column("database", Text, nullable=False),
    Column("first_month", Text, nullable=False),
    # The platforms that its reports have named, with tabs between them.
    Column("platforms_seen", Text, nullable=False, default=""),
    Column("state", Text, nullable=False),
    Column("note", Text, nullable=False, default=""),
    Column("asked", Double),
    Column("due", Double, nullable=False),
    # How many harvests in a row have had to wait.
    Column("waits", BigInteger, nullable=False, default=0),
    # A harvest that is running keeps this ahead, so that no second one starts.
    Column("busy_until", Double, nullable=False, default=0),
)

answers = Table(
    "usage_answers",
    metadata,
    Column("source_id", Text, primary_key=True),
    Column("report", Text, primary_key=True),
    Column("month", Text, primary_key=True),
    Column("outcome", Text, nullable=False),
)

_ANSWER = insert(answers).on_conflict_do_update(
    index_elements=["source_id", "report", "month"],
    set_={"outcome": insert(answers).excluded.outcome},
)


def add(ledger: Ledger, **values: Any) -> None:
    ledger.execute(insert(sources).values(values).on_conflict_do_nothing())


def find(ledger: Ledger, source_id: str) -> Any:
    return ledger.row(select(sources).filter_by(id=source_id))


def by_name(ledger: Ledger) -> Sequence[Any]:
    return ledger.rows(select(sources).order_by(sources.c.name))


def due(ledger: Ledger, now: float) -> Sequence[Any]:
    waiting = select(sources).where(sources.c.due <= now, sources.c.busy_until <= now)
    return ledger.rows(waiting.order_by(sources.c.due))


def change(ledger: Ledger, source_id: str, **values: Any) -> bool:
    return bool(ledger.execute(sources.update().filter_by(id=source_id).values(values)))


def claim(ledger: Ledger, source_id: str, now: float, until: float) -> bool:
    idle = sources.update().where(sources.c.id == source_id, sources.c.busy_until <= now)
    return bool(ledger.execute(idle.values(busy_until=until)))


def remove(ledger: Ledger, source_id: str) -> None:
    with ledger.transaction():
        ledger.execute(sources.delete().filter_by(id=source_id))
        forget_answers(ledger, source_id)


def outcomes(ledger: Ledger, source_id: str) -> dict[tuple[str, str], str]:
    """Return how each request ended, by its report and month."""
    rows = ledger.rows(select(answers).filter_by(source_id=source_id))
    return {(row.report, row.month): row.outcome for row in rows}


def answer(
    ledger: Ledger, source_id: str, report: str, months: Iterable[str], outcome: str
) -> None:
    same = {"source_id": source_id, "report": report, "outcome": outcome}
    ledger.execute_many(_ANSWER, [{**same, "month": month} for month in months])


def mark_all(ledger: Ledger, source_id: str, outcome: str) -> None:
    ledger.execute(answers.update().filter_by(source_id=source_id).values(outcome=outcome))


def forget_answers(ledger: Ledger, source_id: str, **equal: str) -> None:
    ledger.execute(answers.delete().filter_by(source_id=source_id, **equal))
