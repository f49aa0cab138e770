"""Which stored reports count the same use, and which of them is then believed."""

import json
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from mylib.tables.counter.standard import FULL_REPORTS

# The filters that leave all paid use in a report, as long as they let these values through.
_PAID = {"access_method": "regular", "access_type": "controlled"}
_FAMILIES = list(FULL_REPORTS)


class Scope(NamedTuple):
    """The use that a report was limited to: for each of its filters, the values let through."""

    filters: Mapping[str, frozenset[str]]
    # The filters that leave out some of a database's paid use.
    narrowing: tuple[str, ...]
    has_paid_use: bool

    def is_apart_from(self, other: "Scope") -> bool:
        shared = self.filters.keys() & other.filters.keys()
        return any(self.filters[key].isdisjoint(other.filters[key]) for key in shared)

    def covers(self, other: "Scope") -> bool:
        if self.is_apart_from(other) or (other.has_paid_use and not self.has_paid_use):
            return False
        return all(
            key in other.filters and other.filters[key] <= values
            for key, values in self.filters.items()
            if key not in _PAID
        )

    def includes(self, name_key: str) -> bool:
        return "database" not in self.filters or name_key in self.filters["database"]


@lru_cache(maxsize=1024)
def scope_of(stored: str) -> Scope:
    filters = {key: frozenset(values) for key, values in json.loads(stored).items()}
    narrowing = tuple(key for key in filters if key != "database" and key not in _PAID)
    has_paid_use = all(paid in filters.get(key, (paid,)) for key, paid in _PAID.items())
    return Scope(filters, narrowing, has_paid_use)


@lru_cache(maxsize=4096)
def entries(stored: str) -> frozenset[str]:
    return frozenset(stored.split("\t")) if stored else frozenset()


def joined(values: Iterable[object]) -> str:
    return "\t".join(sorted(map(str, values)))


class Load(NamedTuple):
    """One platform's part of a stored report."""

    id: int
    platform_key: str
    platform: str
    report: str
    release: str
    scope: Scope
    metrics: frozenset[str]
    name_ids: frozenset[str]
    months: frozenset[str]
    partial_months: frozenset[str]
    database: str
    # Of its counts. It is empty if there are none.
    digest: str
    origin: str
    loaded: float
    is_sample: bool

    @classmethod
    def of(cls, row: Any) -> "Load":
        lists = map(entries, row[6:10])
        return cls._make((*row[:5], scope_of(row[5]), *lists, *row[12:]))

    @property
    def family(self) -> str:
        """The id of the full report that it is, or is a view of."""
        return self.report[:2]

    def restates(self, old: "Load") -> bool:
        """Say whether this report leaves no use for `old`, in the months that both have."""
        is_same_kind = self.report in FULL_REPORTS and self.release == old.release
        lacks_metrics = is_same_kind and (old.metrics & FULL_REPORTS[self.report]) - self.metrics
        return self.report == old.report and not lacks_metrics and self.scope.covers(old.scope)


def preference(load: Load) -> tuple[object, ...]:
    """Sort the report to believe first.

    A real one comes before a sample, and a whole one before a filtered one. Then the order is
    DR, TR, PR, a full report before its views, and the newest first. One with no use at all comes
    last, because a journal platform sends an empty DR where it should say that it has none.
    """
    narrowing = load.scope.narrowing
    width = sum(len(load.scope.filters[key]) for key in narrowing)
    family, is_view = _FAMILIES.index(load.family), load.report != load.family
    is_blank = not load.digest and "database" not in load.scope.filters
    rank = load.is_sample, not load.scope.has_paid_use, is_blank, len(narrowing), family
    return *rank, is_view, load.report, -width, -load.loaded, -load.id


def addable(preferred_first: Iterable[Load]) -> list[Load]:
    """Return the first load, and those that can share no use with it or with each other.

    So a journal view is added to a book view, and nothing is added to a full report.
    """
    chosen: list[Load] = []
    for load in preferred_first:
        if all(
            (load.family, load.release, load.is_sample)
            == (each.family, each.release, each.is_sample)
            and load.scope.is_apart_from(each.scope)
            for each in chosen
        ):
            chosen.append(load)
    return chosen
