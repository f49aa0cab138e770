"""The problems that readers report."""

from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Column, Double, Table, Text, func, select

from mylib.i18n import Message
from mylib.ledger.connection import Ledger
from mylib.ledger.events import OK, Kind, events, note_of
from mylib.ledger.schema import SerialId, metadata

_WAYS_IN = (Kind.LAUNCH, Kind.SAML, Kind.CAS, Kind.RADIUS, Kind.PROXY)
_LOOK_BACK = 200

reports = Table(
    "problem_reports",
    metadata,
    Column("id", SerialId, primary_key=True),
    Column("at", Double, nullable=False),
    Column("reader_id", BigInteger, index=True),
    # Empty for a problem with the site itself.
    Column("database", Text, nullable=False, index=True),
    Column("channel", Text, nullable=False),
    Column("text", Text, nullable=False),
    Column("email", Text, nullable=False),
    Column("refusal", Text, nullable=False),
    Column("refusal_note", Text, nullable=False),
    Column("refused_at", Double),
    Column("closed", Double),
    Column("answer", Text, nullable=False),
)


class PastRefusal(NamedTuple):
    at: float
    code: str
    note: Message | None
    database: str


class Report(NamedTuple):
    id: int
    at: float
    reader_id: int | None
    database: str
    channel: str
    text: str
    email: str
    refusal: PastRefusal | None
    closed: float | None
    # What staff did about it.
    answer: str


def add(ledger: Ledger, refusal: PastRefusal | None, **values: Any) -> None:
    row = {
        "refusal": refusal.code if refusal else "",
        "refusal_note": refusal.note.dumps() if refusal and refusal.note else "",
        "refused_at": refusal.at if refusal else None,
    }
    ledger.execute(reports.insert().values(**row, **values, answer=""))


def find(ledger: Ledger, *conditions: Any, skip: int = 0, most: int | None = None) -> list[Report]:
    """Return the reports that meet the conditions, the newest first."""
    statement = select(reports).where(*conditions).order_by(reports.c.id.desc())
    return list(map(_report, ledger.rows(statement.offset(skip).limit(most))))


def count_by_database(ledger: Ledger, *conditions: Any) -> Counter[str]:
    statement = select(reports.c.database, func.count()).where(*conditions)
    return Counter(dict(ledger.rows(statement.group_by(reports.c.database))))


def in_state(is_closed: bool) -> Any:
    return reports.c.closed.is_not(None) if is_closed else reports.c.closed.is_(None)


def update(ledger: Ledger, ids: Collection[int], **values: Any) -> None:
    ledger.execute(reports.update().where(reports.c.id.in_(ids)).values(**values))


def forget_reader(ledger: Ledger, reader_id: int) -> None:
    ledger.execute(reports.delete().where(reports.c.reader_id == reader_id))


def remove_before(ledger: Ledger, moment: float) -> None:
    ledger.execute(reports.delete().where(reports.c.at < moment))


def refusals_since(ledger: Ledger, reader_id: int, since: float) -> list[PastRefusal]:
    """Return the times that the reader was kept from a database, the latest first."""
    # The kind is tested here, so that the planner has no choice but the reader's index.
    own = select(events).where(events.c.reader_id == reader_id, events.c.at > since)
    return [
        PastRefusal(row.at, row.outcome, note_of(row), row.database)
        for row in ledger.rows(own.order_by(events.c.at.desc()).limit(_LOOK_BACK))
        if row.kind in _WAYS_IN and row.outcome not in (OK, "open")
    ]


def _report(row: Any) -> Report:
    note = Message.loads(row.refusal_note) if row.refusal_note else None
    refusal = PastRefusal(row.refused_at, row.refusal, note, row.database) if row.refusal else None
    return Report._make(refusal if f == "refusal" else getattr(row, f) for f in Report._fields)
