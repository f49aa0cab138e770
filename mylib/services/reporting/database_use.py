"""Our own counts of one database, in a form that singles out no reader."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from mylib.i18n import Message, _
from mylib.ledger import audiences, proxy_use
from mylib.ledger.audiences import Audience, Facet
from mylib.ledger.totals import Measure
from mylib.resources.database import Database
from mylib.resources.role import BUILT_IN
from mylib.services.reporting.labels import CHANNELS, outcome_label
from mylib.services.reporting.totals import SAMPLE, Period, counted_since, uncounted_months
from mylib.work import Work

SMALLEST_GROUP = 5


class Month(NamedTuple):
    """One month's counts. None is unknown."""

    opens: int | None = None
    # Also None if there were some, but fewer than `SMALLEST_GROUP`.
    readers: int | None = None
    has_few_readers: bool = False
    # Some of its events had expired before its readers were counted.
    had_more_readers: bool = False
    traffic: int | None = None


class Breakdown(NamedTuple):
    # Each label with its count, the largest first.
    rows: list[tuple[str, int]]
    withheld: int

    @property
    def total(self) -> int:
        return self.withheld + sum(hits for _label, hits in self.rows)


class DatabaseUse:
    """A year's counts, and the months of the year before."""

    def __init__(self, work: Work, database: Database, year: int) -> None:
        self._year = year
        first, last = date(year - 1, 1, 1), date(year, 12, 31)
        period = Period(work, first, last)
        self._opens = period.monthly(Measure.DATABASE, database.id)
        self._traffic = proxy_use.bytes_by_month(work.ledger, database.id, first, last)
        self._groups = _audiences(work, database.id, f"{first:%Y-%m}", f"{last:%Y-%m}")
        self.counted_since = counted_since(work)
        self._counted = f"{self.counted_since:%Y-%m}", f"{work.today:%Y-%m}"
        self.includes_samples = bool(period.monthly(Measure.EVENT, SAMPLE).total())
        # Those that began at its vendor or gateway, and may have been for it.
        self.shared_opens = sum(
            period.monthly(Measure.PARTY, party)[month]
            for party in {database.vendor, database.gateway} - {""}
            for month in months_of(year)
        )

    def months(self, year: int) -> list[Month]:
        return list(map(self._month, months_of(year)))

    def tiers(self) -> Breakdown:
        return self._breakdown(Facet.TIER, lambda key: BUILT_IN.get(key, _("No tier")))

    def channels(self) -> Breakdown:
        return self._breakdown(Facet.CHANNEL, lambda key: CHANNELS.get(key, _("unknown")))

    def refusals(self) -> Breakdown:
        return self._breakdown(Facet.REFUSAL, outcome_label)

    def _month(self, month: str) -> Month:
        if not self._counted[0] <= month <= self._counted[1]:
            return Month()
        opens, traffic = self._opens[month], self._traffic[month]
        everyone = next(iter(self._groups[month, Facet.OPENS]), None)
        if everyone is None:
            return Month(opens, None if opens else 0, traffic=traffic)
        is_short = everyone.hits < opens
        if everyone.readers < SMALLEST_GROUP:
            return Month(opens, has_few_readers=not is_short, traffic=traffic)
        return Month(opens, everyone.readers, had_more_readers=is_short, traffic=traffic)

    def _breakdown(self, facet: Facet, label: Callable[[str], Message]) -> Breakdown:
        """Add up what each month may show, so that no month can be subtracted from the year."""
        shown, total = Counter[str](), 0
        for month in months_of(self._year):
            groups = self._groups[month, facet]
            for group in safe_to_show(groups):
                shown[str(label(group.key))] += group.hits
            hits = sum(group.hits for group in groups)
            total += hits if facet is Facet.REFUSAL else max(hits, self._opens[month])
        return Breakdown(shown.most_common(), total - shown.total())


def months_of(year: int) -> list[str]:
    return [f"{year}-{month:02}" for month in range(1, 13)]


def safe_to_show(groups: Sequence[Audience]) -> list[Audience]:
    """Return the groups that may be shown beside their total.

    What the total leaves over must be a large group too, so a small one hides the next with it.
    """
    ranked = sorted(groups, key=lambda group: (group.readers, group.key))
    large = [group for group in ranked if group.readers >= SMALLEST_GROUP]
    return large if len(large) == len(ranked) else large[1:]


def _audiences(
    work: Work, database: str, first: str, last: str
) -> dict[tuple[str, str], list[Audience]]:
    recent = [each for each in uncounted_months(work) if first <= each[0] <= last]
    rows = audiences.stored(work.ledger, database, first, last)
    for month, start, end in recent:
        rows += audiences.from_events(work.ledger, month, start, end, database)
    largest: dict[tuple[str, ...], Audience] = {}
    for row in rows:
        other = largest.get(row[:4], row)
        hits, readers = max(row.hits, other.hits), max(row.readers, other.readers)
        largest[row[:4]] = row._replace(hits=hits, readers=readers)
    groups = defaultdict(list)
    for row in largest.values():
        groups[row.month, row.facet].append(row)
    return groups
