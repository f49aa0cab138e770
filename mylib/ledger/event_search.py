"""Asking questions of the event log."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import Select, distinct, func, or_, select, tuple_

from mylib.ledger.connection import Ledger
from mylib.ledger.events import OK, Kind, events
from mylib.ledger.logins import logins
from mylib.ledger.pools import reader_traffic

_SUCCESSES = (OK, "open")


class Filter(NamedTuple):
    since: float | None = None
    before: float | None = None
    kind: str = ""
    refused_only: bool = False
    reader_id: int | None = None
    database: str = ""
    party: str = ""


def _matching(wanted: Filter) -> Select[Any]:
    statement = select(events).order_by(events.c.at.desc(), events.c.id.desc())
    for column in ("kind", "reader_id", "database", "party"):
        if value := getattr(wanted, column):
            statement = statement.where(events.c[column] == value)
    if wanted.since is not None:
        statement = statement.where(events.c.at >= wanted.since)
    if wanted.before is not None:
        statement = statement.where(events.c.at < wanted.before)
    if wanted.refused_only:
        statement = statement.where(events.c.outcome.not_in(_SUCCESSES))
    return statement


def is_refusal(row: Any) -> bool:
    return row.outcome not in _SUCCESSES


def newest(ledger: Ledger, wanted: Filter, most: int, older_than: int = 0) -> Sequence[Any]:
    """Return one page of matching events, the newest first.

    `older_than` is the id of the last event on the page before.
    """
    statement = _matching(wanted).limit(most)
    if older_than:
        at = ledger.value(select(events.c.at).where(events.c.id == older_than)) or 0
        position = tuple_(events.c.at, events.c.id)
        statement = statement.where(events.c.at <= at, position < (at, older_than))
    return ledger.rows(statement)


def all_matching(ledger: Ledger, wanted: Filter) -> Iterator[Any]:
    return ledger.stream(_matching(wanted))


def is_more_than(ledger: Ledger, wanted: Filter, most: int) -> bool:
    return ledger.row(_matching(wanted).offset(most).limit(1)) is not None


def first_since(ledger: Ledger, moment: float) -> float | None:
    first: float | None = ledger.value(select(func.min(events.c.at)).where(events.c.at >= moment))
    return first


def grouped(ledger: Ledger, since: float, before: float) -> Sequence[Any]:
    """Count each sort of event, as `hits`."""
    sort = events.c["kind", "outcome", "database", "party", "tier", "channel", "via"]
    return ledger.rows(
        select(*sort, func.count().label("hits"))
        .where(events.c.at >= since, events.c.at < before)
        .group_by(*sort)
    )


def busiest_readers(ledger: Ledger, since: float, opens: int, addresses: int) -> Sequence[Any]:
    """Return the readers who reached either number, counting only addresses that got something
    open.
    """
    opened, places = func.count(), func.count(distinct(events.c.address))
    return ledger.rows(
        select(events.c.reader_id, opened.label("opens"), places.label("addresses"))
        .where(events.c.kind == Kind.LAUNCH.value, events.c.at >= since, events.c.outcome == "open")
        .where(events.c.reader_id.is_not(None))
        .group_by(events.c.reader_id)
        .having(or_(opened >= opens, places >= addresses))
    )


def heaviest_readers(ledger: Ledger, since: date, least: int) -> dict[int, int]:
    """Return each reader who used `least` bytes in one day, with their heaviest day's bytes."""
    used = reader_traffic.c
    days = select(used.reader_id, func.max(used.bytes)).group_by(used.reader_id)
    return dict(ledger.rows(days.where(used.day >= since.isoformat(), used.bytes >= least)))


def readers_seen(ledger: Ledger, since: float, now: float) -> int:
    live = (logins.c.seen >= since, logins.c.expires > now)
    return int(ledger.value(select(func.count(distinct(logins.c.reader_id))).where(*live)))


def remove_old_batch(ledger: Ledger, before: float) -> int:
    """Remove one batch of old events, so that other writers get their turn."""
    oldest = select(events.c.id).where(events.c.at < before).limit(2000)
    return ledger.execute(events.delete().where(events.c.id.in_(oldest)))
