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
from itertools import chain
from typing import Any

from mylib.ledger import usage
from mylib.services.usage.overlap import Load
from mylib.services.usage.plans import Plan, Source, shares
from mylib.tables.counter.report import months_between
from mylib.tables.counter.standard import TURN_AWAYS
from mylib.work import Work

__all__ = ["DEFAULT_METRIC", "Figures", "Source", "figures", "months_between"]

DEFAULT_METRIC = "Unique_Item_Requests"

_Counts = dict[str, Any]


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
    unknown: _Counts = dict.fromkeys(months)
    sums = {
        database: {each: unknown.copy() for each in (metric, *TURN_AWAYS)}
        for database, metric in metrics.items()
    }
    plans: dict[str, list[Plan]] = defaultdict(list)
    # By metric and name: the loads and months to take, and the counts to add them to.
    takers: dict[str, dict[int, list[tuple[set[tuple[int, str]], _Counts]]]] = defaultdict(dict)
    with work.ledger.snapshot() as ledger:
        loads = map(Load.of, ledger.execute(usage.loads_within(first, last)).all())
        offers = set()
        for share in shares(ledger.execute(usage.ALL_NAMES).all(), loads, metrics, months):
            offers.add(share.offer)
            for metric, counts in sums[share.database].items():
                plan = share.offer.plan(metric)
                counts.update(plan.zeros)
                for name_id, role in share.names.items():
                    if taken := plan.taken.get(role):
                        takers[metric].setdefault(name_id, []).append((taken, counts))
            if (plan := share.offer.plan(metrics[share.database])).zeros:
                plans[share.database].append(plan)
        load_ids = {load.id for offer in offers for load in offer.loads}
        for metric, by_name in takers.items():
            found = ledger.execute(usage.paid_counts(metric, first, last, load_ids))
            # Holding all the rows at once would keep the garbage collector busy.
            rows: Iterable[Any] = chain.from_iterable(found.partitions(200))
            for load_id, name_id, month, paid in rows:
                for taken, counts in by_name.get(name_id, ()):
                    if (load_id, month) in taken:
                        counts[month] += paid
    return {id: _figures(metric, sums[id], plans[id]) for id, metric in metrics.items()}


def _figures(metric: str, sums: dict[str, _Counts], plans: list[Plan]) -> Figures:
    sources = [source for plan in plans for source in plan.sources]
    partial = {month for plan in plans for month in plan.partial_months}
    if len(plans) > 1:
        sources.sort(key=lambda source: source.months)
        known = [set(plan.zeros) for plan in plans]
        partial |= set.union(*known) - set.intersection(*known)
    no_license, limit_exceeded = (sums[each] for each in TURN_AWAYS)
    return Figures(metric, sums[metric], no_license, limit_exceeded, sources, frozenset(partial))


def _known_sum(counts: Iterable[int | None]) -> int | None:
    known = [count for count in counts if count is not None]
    return sum(known) if known else None
