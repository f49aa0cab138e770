"""What the event log holds about one reader."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import bindparam, select

from mylib.ledger.connection import Ledger
from mylib.ledger.events import Kind, events

# The short look is usually enough.
_LOOKS_BACK = (25, 500)
_NEWEST_FIRST = (
    select(events.c.id)
    .where(events.c.reader_id == bindparam("reader"))
    .order_by(events.c.at.desc(), events.c.id.desc())
)
_LATEST = _NEWEST_FIRST.limit(1)
_LATELY = _NEWEST_FIRST.add_columns(events.c.kind, events.c.outcome, events.c.database).limit(
    bindparam("most")
)


def latest_event(ledger: Ledger, reader_id: int) -> int | None:
    """Return the id of the reader's latest event, a cheap key for what is made of them all."""
    found: int | None = ledger.value(_LATEST, reader=reader_id)
    return found


def recently_opened(ledger: Ledger, reader_id: int, most: int) -> list[str]:
    """Return database ids, the latest first."""
    for look in _LOOKS_BACK:
        # The kind is tested here, so that the planner has no choice but the reader's index.
        latest = ledger.rows(_LATELY, reader=reader_id, most=look)
        rows = (row for row in latest if (row.kind, row.outcome) == (Kind.LAUNCH, "open"))
        ids = list(dict.fromkeys(row.database for row in rows if row.database))
        if len(ids) >= most or len(latest) < look:
            break
    return ids[:most]


def events_of(ledger: Ledger, reader_id: int) -> Iterator[Any]:
    return ledger.stream(select(events).where(events.c.reader_id == reader_id).order_by("at"))


def opens_since(ledger: Ledger, reader_id: int, since: float) -> Sequence[Any]:
    """Return the time and address of each of the reader's opens, the oldest first."""
    opens = select(events.c.at, events.c.address).where(
        events.c.reader_id == reader_id,
        events.c.at > since,
        events.c.kind == Kind.LAUNCH.value,
        events.c.outcome == "open",
    )
    return ledger.rows(opens.order_by("at"))


def forget_login(ledger: Ledger, reader_id: int, login: str) -> None:
    """Erase a login from the reader's own events.

    A reader's own edits name their login as the actor.
    """
    own = (events.c.reader_id == reader_id, events.c.actor == login)
    ledger.execute(events.update().where(*own).values(actor=""))
