"""What each database or package cost in a year. Only managers see any of it.

Costs are kept beside the tree, and no event quotes an amount, so an editor's history and exports
cannot hold one. A cost is stored under `id~key`, since a new database may take a deleted one's id.
"""

import hashlib
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from mylib.errors import Conflict, NotFound, Refusal
from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.services.renewals.amounts import Money
from mylib.work import Work

FIRST_YEAR, LAST_YEAR = 1990, 2100


class Cost(NamedTuple):
    year: int
    # The ids, sorted. Several make a package. A deleted database is `id~key`.
    databases: tuple[str, ...]
    money: Money
    package: str = ""
    # Whether a package is shared in proportion to the vendor's figures, and not equally.
    by_use: bool = False
    is_sample: bool = False

    @property
    def key(self) -> str:
        """What tells it from the year's other costs: its databases and its currency."""
        subject = "\0".join((self.money.currency, *self.databases))
        return hashlib.sha256(subject.encode()).hexdigest()[:16]

    @property
    def is_package(self) -> bool:
        return len(self.databases) > 1

    def to_plain(self) -> tuple[Any, ...]:
        amount, currency = self.money
        options = self.package, self.by_use, self.is_sample
        return (self.year, self.databases, str(amount), currency, *options)

    @classmethod
    def from_plain(cls, plain: Iterable[Any]) -> "Cost":
        year, databases, amount, currency, *options = plain
        return cls(year, tuple(databases), Money(Decimal(amount), currency), *options)


def costs_in(work: Work, year: int) -> list[Cost]:
    databases = work.library.databases
    ids = work.cached("ids of costs", None, lambda: {_lasting(work, id): id for id in databases})
    return [
        cost._replace(databases=tuple(sorted(ids.get(each, each) for each in cost.databases)))
        for cost in map(Cost.from_plain, work.library.costs.values((year,), (year + 1,)))
    ]


def years_with_costs(work: Work) -> list[int]:
    costs = work.library.costs
    return [year for year in range(FIRST_YEAR, LAST_YEAR + 1) if costs.keys((year,), (year + 1,))]


def find_cost(work: Work, year: int, key: str) -> Cost:
    for cost in costs_in(work, year):
        if cost.key == key:
            return cost
    raise NotFound(_("That cost has been changed or removed."))


def totals(costs: Iterable[Money]) -> list[Money]:
    """Add up amounts, each currency by itself."""
    sums: dict[str, Decimal] = {}
    for amount, currency in costs:
        sums[currency] = sums.get(currency, 0) + amount
    return [Money(sums[currency], currency) for currency in sorted(sums)]


def save_cost(work: Work, cost: Cost, replacing: Cost | None = None) -> None:
    if replacing:
        drop(work, replacing)
    if (cost.year, _as_stored(work, cost).key) in work.library.costs:
        message = _(
            "That already has a cost in {currency} for {year}. Change that one instead.",
            currency=cost.money.currency,
            year=cost.year,
        )
        raise Conflict(message)
    put(work, cost)
    _audit(work, cost, is_removed=False)


def remove_cost(work: Work, cost: Cost) -> None:
    drop(work, cost)
    _audit(work, cost, is_removed=True)


def put(work: Work, cost: Cost) -> None:
    """Store a cost. The caller audits the change."""
    if not cost.databases or not all(id in work.library.databases for id in cost.databases):
        raise Refusal(_("One of these databases is no longer in the catalogue."))
    stored = _as_stored(work, cost)
    work.library.costs[cost.year, stored.key] = stored.to_plain()


def drop(work: Work, cost: Cost) -> None:
    del work.library.costs[cost.year, _as_stored(work, cost).key]


def check_year(year: int) -> int:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        message = _("Write a year from {first} to {last}.", first=FIRST_YEAR, last=LAST_YEAR)
        raise Refusal(message, field="year")
    return year


def _as_stored(work: Work, cost: Cost) -> Cost:
    return cost._replace(databases=tuple(sorted(_lasting(work, id) for id in cost.databases)))


def _lasting(work: Work, id: str) -> str:
    database = work.library.databases.get(id)
    return id if database is None else f"{id}~{database.key}"


def _audit(work: Work, cost: Cost, *, is_removed: bool) -> None:
    ids = [each.partition("~")[0] for each in cost.databases[:5]]
    facts = {"name": cost.package or ", ".join(ids), "year": cost.year}
    removed = _("The cost of {name} for {year} was removed.", **facts)
    note = removed if is_removed else _("The cost of {name} for {year} was set.", **facts)
    work.audit(Kind.CATALOGUE, note, database="" if cost.is_package else ids[0])
