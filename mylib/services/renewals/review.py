"""A year's cost and use of each database, side by side."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from mylib.i18n import current_language
from mylib.ledger.totals import Measure
from mylib.services.renewals.amounts import Money
from mylib.services.renewals.costs import Cost, check_year, costs_in, totals
from mylib.services.renewals.metrics import metric_of
from mylib.services.reporting.database_use import months_of
from mylib.services.reporting.totals import DAY, SAMPLE, Period, counted_since
from mylib.services.usage.figures import Figures, Source, figures
from mylib.text import sort_key
from mylib.work import Work


class Licence(NamedTuple):
    id: str
    key: str
    title: str
    starts: date | None
    ends: date | None
    # Its vendor and gateway.
    parties: tuple[str, ...]

    def ends_within(self, days: int, today: date) -> bool:
        return self.ends is not None and 0 <= (self.ends - today).days <= days


class Share(NamedTuple):
    """What one database bears of a cost."""

    money: Money
    cost: Cost
    # How many databases share the cost, and whether they could do so by their use.
    among: int
    by_use: bool


class Trend(NamedTuple):
    """The same months in this year and in the last."""

    now: int
    before: int
    months: int
    is_of_opens: bool

    @property
    def change(self) -> float:
        return self.now / self.before - 1


class Basis(NamedTuple):
    """The use that a cost is divided by, and how much of the time that was paid for it covers."""

    uses: int
    covered: int
    paid_for: int

    @property
    def is_estimate(self) -> bool:
        return self.covered < self.paid_for

    def divide(self, costs: Iterable[Money]) -> list[Money]:
        return [cost.per(*self) for cost in costs] if self.uses else []


@dataclass(slots=True)
class Renewal:
    """One database's year. None, or an empty list, is unknown."""

    licence: Licence
    metric: str
    opens: int | None
    uses: int | None
    # For how many of the year's months the vendor's figures are known.
    months: int
    is_partial: bool
    sources: list[Source]
    turn_aways: int | None
    turn_away_months: int
    trend: Trend | None
    # In months for the vendor's figures, and in days for our own.
    use_basis: Basis | None
    open_basis: Basis | None
    shares: list[Share] = field(default_factory=list)
    # One for each currency.
    costs: list[Money] = field(default_factory=list)

    @property
    def per_use(self) -> list[Money]:
        return self.use_basis.divide(self.costs) if self.use_basis else []

    @property
    def per_open(self) -> list[Money]:
        return self.open_basis.divide(self.costs) if self.open_basis else []

    @property
    def is_unused(self) -> bool:
        """Whether it was paid for, and its vendor counted no use."""
        is_paid = any(cost.amount for cost in self.costs)
        return is_paid and self.use_basis is not None and not self.use_basis.uses

    @property
    def is_sample(self) -> bool:
        of_costs = any(share.cost.is_sample for share in self.shares)
        return of_costs or any(source.is_sample for source in self.sources)


class Review:
    """The `rows` of a year, in the order of their titles: of all databases, or `only` of some."""

    def __init__(self, work: Work, year: int, only: Collection[str] | None = None) -> None:
        self.year = check_year(year)
        self._months, self._earlier = months_of(year), months_of(year - 1)
        costs, licences = costs_in(work, year), all_licences(work)
        if only is not None:
            costs = [cost for cost in costs if not set(cost.databases).isdisjoint(only)]
            needed = {*only, *(id for cost in costs for id in cost.databases)}
            licences = [licence for licence in licences if licence.id in needed]
        self._opens = _Opens(work, year)
        metrics = {licence.id: metric_of(work, licence.key) for licence in licences}
        found = figures(work, metrics, self._earlier[0], self._months[-1])
        rows = {licence.id: self._row(licence, found[licence.id]) for licence in licences}
        for cost in costs:
            _share_out(cost, [rows[id] for id in cost.databases if id in rows])
        self.rows = [row for id, row in rows.items() if only is None or id in only]
        self.counted_since = self._opens.since

    @property
    def includes_samples(self) -> bool:
        return self._opens.has_samples or any(row.is_sample for row in self.rows)

    def _row(self, licence: Licence, vendors: Figures) -> Renewal:
        counts, months = vendors.counts, self._months
        known = {month: count for month in months if (count := counts[month]) is not None}
        # A month that may be too low would make each use look dearer, and the trend worse.
        whole = {m: count for m, count in known.items() if m not in vendors.partial_months}
        turned = (vendors.no_license, vendors.limit_exceeded)
        refused = [[n for m in months if (n := each[m]) is not None] for each in turned]
        first, last = _paid_for(licence, self.year)
        paid = months[first.month - 1 : last.month]
        covered = [count for month, count in (whole or known).items() if month in paid]
        opens = self._opens.of(licence)
        days = self._opens.days_within(first, last)
        return Renewal(
            licence,
            vendors.metric,
            opens,
            uses=sum(known.values()) if known else None,
            months=len(known),
            is_partial=len(whole) < len(known),
            sources=[source for source in vendors.sources if source.months[-1] >= months[0]],
            turn_aways=sum(map(sum, refused)) if any(refused) else None,
            turn_away_months=max(map(len, refused)),
            trend=self._trend(vendors, whole) or self._opens.trend(licence),
            use_basis=Basis(sum(covered), len(covered), len(paid)) if covered else None,
            open_basis=Basis(opens, days, (last - first).days + 1) if opens and days else None,
        )

    def _trend(self, vendors: Figures, whole: Mapping[str, int]) -> Trend | None:
        now = before = months = 0
        for month, earlier in zip(self._months, self._earlier, strict=True):
            count = vendors.counts[earlier]
            if month in whole and count is not None and earlier not in vendors.partial_months:
                now, before, months = now + whole[month], before + count, months + 1
        return Trend(now, before, months, is_of_opens=False) if before else None


class _Opens:
    """Our own counts of a year, which are unknown for the time before the site began."""

    def __init__(self, work: Work, year: int) -> None:
        self.since = counted_since(work)
        self._first = max(self.since, date(year, 1, 1))
        self._last = min(work.today, date(year, 12, 31))
        period = Period(work, self._first, self._last)
        self._all, self._shared = period.summed(Measure.DATABASE), period.summed(Measure.PARTY)
        self.has_samples = period.summed(Measure.EVENT)[SAMPLE] > 0
        self._compared = [
            month
            for month in range(1, 13)
            if self.since <= date(year - 1, month, 1) and _last_day(year, month) < work.today
        ]
        self._now, self._before = (self._of_compared(work, each) for each in (year, year - 1))

    def of(self, licence: Licence) -> int | None:
        opens = self._all[licence.id]
        # A login that began at its vendor or gateway may have been for it.
        may_be_hidden = not opens and any(map(self._shared.get, licence.parties))
        return None if self._first > self._last or may_be_hidden else opens

    def days_within(self, first: date, last: date) -> int:
        return max(0, (min(last, self._last) - max(first, self._first)).days + 1)

    def trend(self, licence: Licence) -> Trend | None:
        before, now = self._before.get(licence.id), self._now.get(licence.id, 0)
        if not before or self.of(licence) is None:
            return None
        return Trend(now, before, len(self._compared), is_of_opens=True)

    def _of_compared(self, work: Work, year: int) -> Mapping[str, int]:
        if not self._compared:
            return {}
        first, last = date(year, self._compared[0], 1), _last_day(year, self._compared[-1])
        return Period(work, first, last).summed(Measure.DATABASE)


def all_licences(work: Work) -> list[Licence]:
    def make() -> list[Licence]:
        found = [
            Licence(id, each.key, each.title, each.starts, each.ends, (each.vendor, each.gateway))
            for id, each in work.library.databases.items()
        ]
        return sorted(found, key=lambda licence: sort_key(licence.title))

    return work.cached("licences for renewal", current_language.get(), make)


def _last_day(year: int, month: int) -> date:
    return date(year + month // 12, month % 12 + 1, 1) - DAY


def _paid_for(licence: Licence, year: int) -> tuple[date, date]:
    """Return the time that a year's cost pays for: the year, or a licence that lies within it."""
    starts, ends = licence.starts, licence.ends
    if starts and ends and starts.year == year == ends.year and starts <= ends:
        return starts, ends
    return date(year, 1, 1), date(year, 12, 31)


def _share_out(cost: Cost, rows: Sequence[Renewal]) -> None:
    uses = [row.uses or 0 for row in rows]
    are_alike = len({(row.metric, row.months) for row in rows}) == 1
    by_use = cost.by_use and are_alike and any(uses)
    parts = cost.money.shared(uses if by_use else [1] * len(rows)) if rows[1:] else [cost.money]
    for row, money in zip(rows, parts, strict=False):
        row.shares.append(Share(money, cost, len(rows), by_use))
        row.costs = totals(share.money for share in row.shares)
