"""Keeping daily totals, and reading them together with the events that are not yet in them."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from mylib.ledger import audiences, event_search, missed_searches, proxy_use, totals
from mylib.ledger.events import OK, Kind
from mylib.ledger.totals import Measure, Tally
from mylib.security.decision import Outcome
from mylib.services import tunnels
from mylib.services.operations.audit_trail import deliver_audits
from mylib.work import Work

# The `via` of the events that the demo invents.
SAMPLE = "sample"
DAY = timedelta(days=1)
# A day is totalled this long after its end, when no request can still be writing to it.
_SETTLING = 3600


def start_of(work: Work, day: date) -> int:
    return int(datetime.combine(day, time(), work.settings.timezone).timestamp())


def days_from(first: date, last: date) -> list[date]:
    return [first + DAY * offset for offset in range((last - first).days + 1)]


def roll_up(work: Work) -> None:
    deliver_audits(work)
    for day, since, until in _untotalled_days(work, totals.totalled_until(work.ledger)):
        if until > work.now - _SETTLING:
            break
        totals.add_day(work.ledger, day, until, _tally(work, since, until))
    _count_readers(work, totals.totalled_until(work.ledger))


def counted_since(work: Work) -> date:
    """Return the first day of which this site has counts."""
    until = totals.first_totalled(work.ledger)
    first = until - 1 if until else event_search.first_since(work.ledger, 0)
    return work.local_time(first).date() if first else work.today


def uncounted_months(work: Work) -> Iterator[tuple[str, int, int]]:
    """Yield each month that has events whose readers are not counted yet, with its bounds."""
    since = audiences.counted_until(work.ledger)
    while (first := event_search.first_since(work.ledger, since)) is not None:
        day = work.local_time(first).date().replace(day=1)
        since = start_of(work, (day + 31 * DAY).replace(day=1))
        yield f"{day:%Y-%m}", start_of(work, day), since


def apply_retention(work: Work) -> None:
    roll_up(work)
    cutoff = work.now - work.settings.reports.keep_events
    while event_search.remove_old_batch(
        work.ledger, min(cutoff, totals.totalled_until(work.ledger))
    ):
        pass
    tunnels.remove_old(work, cutoff)
    proxy_use.remove_before(work.ledger, cutoff)
    missed_searches.remove_before(work.ledger, f"{work.local_time(max(cutoff, 0)):%Y-%m}")


class Period:
    """The counts of the days from `first` to `last`."""

    def __init__(self, work: Work, first: date, last: date) -> None:
        self._ledger = work.ledger
        self.days = days_from(first, last)
        self._recent = {
            day: _tally(work, since, until)
            for day, since, until in _untotalled_days(work, totals.totalled_until(work.ledger))
            if first <= day <= last
        }
        # A day that is totalled while we read must not count twice.
        self._stored = [day for day in self.days if day < min(self._recent, default=date.max)]

    def summed(self, measure: Measure) -> Counter[str]:
        found = Counter(totals.summed(self._ledger, measure, _fewest_periods(self._stored)))
        for _day, key, hits in self._recent_counts(measure):
            found[key] += hits
        return found

    def monthly(self, measure: Measure, key: str) -> Counter[str]:
        found = totals.monthly(self._ledger, measure, key, _fewest_periods(self._stored))
        for day, recent_key, hits in self._recent_counts(measure):
            found[f"{day:%Y-%m}"] += hits * (recent_key == key)
        return found

    def daily(self, measure: Measure, key: str) -> list[int]:
        found: Counter[tuple[date, str]] = Counter()
        if self._stored:
            found = totals.daily(self._ledger, measure, self._stored[0], self._stored[-1])
        for day, recent_key, hits in self._recent_counts(measure):
            found[day, recent_key] += hits
        return [found[day, key] for day in self.days]

    def _recent_counts(self, measure: Measure) -> Iterator[tuple[date, str, int]]:
        for day, tally in self._recent.items():
            yield from ((day, key, hits) for (of, key), hits in tally.items() if of is measure)


def _count_readers(work: Work, until: int) -> None:
    """Count each database's readers up to that moment, while the events still say who they were.

    Distinct readers cannot be added up by day, so a month is counted again from its start.
    """
    if until > audiences.counted_until(work.ledger):
        for month, start, end in uncounted_months(work):
            if start < until:
                counts = audiences.from_events(work.ledger, month, start, min(end, until))
                audiences.store(work.ledger, counts)
                audiences.mark_counted(work.ledger, min(end, until))


def _fewest_periods(days: list[date]) -> list[str]:
    """Return the periods that cover a run of days, with each whole month as one."""
    if not days:
        return []
    cut = {totals.month_of(days[0] - DAY), totals.month_of(days[-1] + DAY)}
    periods = (
        day.isoformat() if totals.month_of(day) in cut else totals.month_of(day) for day in days
    )
    return list(dict.fromkeys(periods))


def _untotalled_days(work: Work, since: int) -> Iterator[tuple[date, int, int]]:
    while (first := event_search.first_since(work.ledger, since)) is not None:
        day = work.local_time(first).date()
        until = start_of(work, day + DAY)
        yield day, since, until
        since = until


def _tally(work: Work, since: int, until: int) -> Tally:
    tally: Tally = Counter()
    groups = event_search.grouped(work.ledger, since, until)
    for kind, outcome, database, party, tier, channel, via, hits in groups:
        if via == SAMPLE:
            tally[Measure.EVENT, SAMPLE] += hits
        if kind == Kind.LAUNCH and outcome == Outcome.OPEN:
            tally[(Measure.DATABASE, database) if database else (Measure.PARTY, party)] += hits
            tally[Measure.TIER, tier] += hits
            tally[Measure.CHANNEL, channel] += hits
        elif kind == Kind.LAUNCH:
            tally[Measure.REFUSAL, outcome] += hits
        elif outcome == OK:
            tally[Measure.EVENT, kind] += hits
    return tally
