"""What the vendors' reports say of our databases. Every figure that we show comes from here.

- Only paid use counts: no text mining, and no open access where a title report tells it apart.
- One platform's month is taken from one report. `overlap` says which, and which views add up.
- A database that is on several platforms has their sum.
- Within a report's months a missing row is 0. Any other month is unknown, and so is a metric
  that no loaded report holds.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mylib.ledger import usage
from mylib.services.usage.overlap import Load, addable, preference
from mylib.tables.counter.report import months_between
from mylib.tables.counter.standard import TURN_AWAYS
from mylib.work import Work

__all__ = ["DEFAULT_METRIC", "Figures", "Source", "figures", "months_between"]

DEFAULT_METRIC = "Unique_Item_Requests"


class Source(NamedTuple):
    """A report that some of a database's figures come from."""

    platform: str
    # Such as "DR" or "TR_J1".
    report: str
    release: str
    # The file's name, or the SUSHI source's.
    origin: str
    loaded: float
    # Those of the months asked for that it gave.
    months: tuple[str, ...]
    # The vendor said that it is incomplete or ignored a filter, or the month had not ended.
    is_partial: bool
    # It holds only some kinds of use, such as journals.
    is_filtered: bool
    is_sample: bool


@dataclass(frozen=True)
class Figures:
    """One database's figures. Each mapping has every month asked for, and None is unknown."""

    metric: str
    counts: Mapping[str, int | None]
    no_license: Mapping[str, int | None]
    limit_exceeded: Mapping[str, int | None]
    # Where `counts` come from, the earliest month first.
    sources: Sequence[Source]
    # The months whose count may be too low: a source is partial, or one platform's is missing.
    partial_months: frozenset[str]

    @property
    def total(self) -> int | None:
        """The sum of the known months, or None if none is known."""
        return _known_sum(self.counts.values())

    @property
    def known_months(self) -> list[str]:
        return [month for month, count in self.counts.items() if count is not None]

    @property
    def turn_aways(self) -> dict[str, int | None]:
        """Readers who were turned away for either reason, by month."""
        limited = self.limit_exceeded
        return {month: _known_sum((n, limited[month])) for month, n in self.no_license.items()}

    @property
    def total_turn_aways(self) -> int | None:
        return _known_sum((*self.no_license.values(), *self.limit_exceeded.values()))

    @property
    def is_partial(self) -> bool:
        return bool(self.partial_months)

    @property
    def is_sample(self) -> bool:
        return any(source.is_sample for source in self.sources)


def figures(work: Work, metrics: Mapping[str, str], first: str, last: str) -> dict[str, Figures]:
    """Return the figures of each database in `metrics`, which maps its id to its metric.

    `first` and `last` are months, such as "2031-01", and both are included. It takes a few
    queries, however many databases there are.
    """
    months = months_between(first, last)
    with work.ledger.snapshot() as ledger:
        loads = [Load.of(row) for row in ledger.execute(usage.loads_within(first, last))]
        holdings = _holdings(ledger.execute(usage.ALL_NAMES).all(), loads, metrics)
        used = {load.id for each in holdings.values() for part in each for load in part.loads}
        paid = {}
        for metric in {*TURN_AWAYS, *(metrics[database] for database in holdings)}:
            # Holding every row at once would set off the garbage collector again and again.
            rows: Any = ledger.execute(usage.paid_counts(metric, first, last, used))
            paid[metric] = {(load, name, month): count for load, name, month, count in rows}
    counter = _Counter(months, paid)
    return {
        database: counter.figures(holdings.get(database, ()), metric)
        for database, metric in metrics.items()
    }


class _Holding(NamedTuple):
    """A database's share of one platform."""

    # The reports that may speak for it, the preferred first.
    loads: list[Load]
    # The platform's own name, and the names of databases on it: each id, key and whether staff or
    # its spelling matched it to this database. The others count only in loads given to it whole.
    platform_id: int
    names: list[tuple[int, str, bool]]


def _holdings(
    names: Sequence[Any], loads: list[Load], wanted: Mapping[str, str]
) -> dict[str, list[_Holding]]:
    keys, platform_ids = {}, {}
    matched: dict[tuple[str, str], list[int]] = defaultdict(list)
    for name_id, platform_key, name_key, _platform, _name, database in names:
        keys[name_id] = name_key
        if not name_key:
            platform_ids[platform_key] = name_id
        if database in wanted:
            matched[database, platform_key].append(name_id)
    given: dict[tuple[str, str], list[Load]] = defaultdict(list)
    for load in sorted(loads, key=preference):
        if load.scope.has_paid_use:
            given[load.database, load.platform_key].append(load)

    holdings = defaultdict(list)
    for database, platform_key in dict.fromkeys([*matched, *given]):
        if database not in wanted:
            continue
        ours, platform_id = matched[database, platform_key], platform_ids[platform_key]
        kinds = {name_id != platform_id for name_id in ours}
        found = [load for load in given["", platform_key] if (load.family == "DR") in kinds]
        name_ids = set(ours) - {platform_id}
        if whole := given[database, platform_key]:
            found = sorted(found + whole, key=preference)
            for load in whole:
                if load.family == "DR":
                    name_ids.update(map(int, load.name_ids) if load.name_ids else [platform_id])
        if found:
            named = [(name_id, keys[name_id], name_id in ours) for name_id in name_ids]
            holdings[database].append(_Holding(found, platform_id, named))
    return holdings


# For each month that is known: the loads and names whose counts add up to it.
_Plan = dict[str, list[tuple[Load, int]]]


class _Counter:
    def __init__(self, months: list[str], paid: dict[str, dict[tuple[int, int, str], int]]) -> None:
        self._months = months
        self._paid = paid
        self._unknown: dict[str, int | None] = dict.fromkeys(months)

    def figures(self, holdings: Sequence[_Holding], metric: str) -> Figures:
        sums = {each: self._unknown.copy() for each in (metric, *TURN_AWAYS)}
        plans = []
        for holding in holdings:
            made: dict[tuple[int, ...], _Plan] = {}
            for each, counts in sums.items():
                loads = [load for load in holding.loads if each in load.metrics]
                if (key := tuple([load.id for load in loads])) not in made:
                    made[key] = self._plan(holding, loads)
                paid = self._paid[each].get
                for month, parts in made[key].items():
                    count = counts[month] or 0
                    for load, name_id in parts:
                        count += paid((load.id, name_id, month), 0)
                    counts[month] = count
                if each == metric and made[key]:
                    plans.append(made[key])
        no_license, limit_exceeded = (sums[each] for each in TURN_AWAYS)
        return Figures(metric, sums[metric], no_license, limit_exceeded, *_provenance(plans))

    def _plan(self, holding: _Holding, loads: list[Load]) -> _Plan:
        by_month: dict[str, list[Load]] = defaultdict(list)
        for load in loads:
            for month in load.months:
                by_month[month].append(load)
        plan: _Plan = {}
        previous, parts = None, []
        for month in self._months:
            if (offered := by_month.get(month)) is None:
                continue
            if offered != previous:
                previous, parts = offered, _parts(holding, offered)
            if parts:
                plan[month] = parts
        return plan


def _parts(holding: _Holding, offered: list[Load]) -> list[tuple[Load, int]]:
    """Choose among the reports of one month, and say which of their names to add up."""
    if offered[0].family != "DR":
        return [(load, holding.platform_id) for load in addable(offered)]
    parts = []
    for name_id, key, is_matched in holding.names:
        naming = (
            load
            for load in offered
            if load.family == "DR" and (is_matched or load.database) and load.scope.includes(key)
        )
        parts += [(load, name_id) for load in addable(naming)]
    others = [load for load in offered if load.family != "DR"]
    return parts or (_parts(holding, others) if others else [])


def _provenance(plans: list[_Plan]) -> tuple[list[Source], frozenset[str]]:
    given: dict[int, tuple[Load, dict[str, None]]] = {}
    for plan in plans:
        for month, parts in plan.items():
            for load, _name_id in parts:
                if load.id not in given:
                    given[load.id] = load, {}
                given[load.id][1][month] = None
    sources, partial = [], set[str]()
    for load, months in given.values():
        flagged = load.partial_months.intersection(months)
        partial |= flagged
        facts = load.platform, load.report, load.release, load.origin, load.loaded, tuple(months)
        sources.append(Source(*facts, bool(flagged), bool(load.scope.narrowing), load.is_sample))
    if len(plans) > 1:
        sources.sort(key=lambda source: source.months)
        partial |= set().union(*plans) - set(plans[0]).intersection(*plans)
    return sources, frozenset(partial)


def _known_sum(counts: Iterable[int | None]) -> int | None:
    known = [count for count in counts if count is not None]
    return sum(known) if known else None
