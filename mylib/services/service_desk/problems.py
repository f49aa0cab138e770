"""Readers' reports of problems: making, counting, exporting and erasing them."""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from mylib.ledger import problem_reports
from mylib.ledger.problem_reports import PastRefusal, Report, reports
from mylib.resources.reader import Reader
from mylib.retries import once
from mylib.security import throttle
from mylib.security.channel import channel_of
from mylib.work import Work

LONGEST_TEXT = 2000
_REFUSALS_MATTER_FOR = 86400
_PER_HOUR = 5
# Visitors cost nothing to make, so they also share one limit, which no signed-in reader meets.
_FROM_ALL_VISITORS_PER_HOUR = 200


class Reported(NamedTuple):
    total: int
    open: int
    latest: list[Report]


def last_refusal(work: Work, reader: Reader | None, database_id: str = "") -> PastRefusal | None:
    """Return the reader's latest refusal of the past day, unless it was at another database."""
    if reader is None:
        return None
    found = problem_reports.refusals_since(work.ledger, reader.id, work.now - _REFUSALS_MATTER_FOR)
    return next(
        (each for each in found if not database_id or each.database in ("", database_id)), None
    )


def report(
    work: Work, reader: Reader | None, address: str, database_id: str, text: str, email: str
) -> None:
    """Put a report in the staff's queue. A visitor may, since signing in can be what fails."""
    if reader:
        throttle.rate_limit(work, f"problems of {reader.id}", _PER_HOUR)
    else:
        limit = throttle.limit_for_address(work, address, _PER_HOUR)
        throttle.rate_limit(work, f"problems from {throttle.address_group(address)}", limit)
        throttle.rate_limit(work, "problems of visitors", _FROM_ALL_VISITORS_PER_HOUR)
    refusal = last_refusal(work, reader, database_id)
    values = {
        "at": work.now,
        "reader_id": reader.id if reader else None,
        "database": database_id,
        "channel": str(channel_of(work, address)),
        "text": text,
        "email": email,
    }
    once(("problem", text), lambda: problem_reports.add(work.ledger, refusal, **values))


def of_database(
    work: Work,
    database_id: str,
    first: date | None = None,
    last: date | None = None,
    most: int = 10,
) -> Reported:
    """Count a database's reports from the day `first` to the day `last`, and list the latest.

    The caller checks that its user looks after the database.
    """
    chosen = [reports.c.database == database_id]
    if first:
        chosen.append(reports.c.at >= _start_of(work, first))
    if last:
        chosen.append(reports.c.at < _start_of(work, last + timedelta(days=1)))
    is_open = problem_reports.in_state(is_closed=False)
    return Reported(
        problem_reports.count_by_database(work.ledger, *chosen).total(),
        problem_reports.count_by_database(work.ledger, *chosen, is_open).total(),
        problem_reports.find(work.ledger, *chosen, most=most),
    )


def reader_data(work: Work, reader: Reader) -> list[dict[str, object]]:
    """Return the reader's reports, for their own download."""

    def when(moment: float | None) -> str | None:
        return work.local_time(moment).isoformat(timespec="seconds") if moment else None

    return [
        {
            **{name: getattr(each, name) for name in ("database", "channel", "text", "email")},
            "at": when(each.at),
            "refusal": each.refusal and each.refusal.code,
            "closed": when(each.closed),
            "answer": each.answer,
        }
        for each in problem_reports.find(work.ledger, reports.c.reader_id == reader.id)
    ]


def forget_reader(work: Work, reader: Reader) -> None:
    """Erase the reader's reports once the work is committed, since their words may name them."""
    reader_id = reader.id
    work.after_commit(lambda: problem_reports.forget_reader(work.ledger, reader_id))


def _start_of(work: Work, day: date) -> float:
    return datetime.combine(day, time.min, work.settings.timezone).timestamp()
