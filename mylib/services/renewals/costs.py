"""What each database or package cost in a year. Only managers see any of it.

Costs are kept beside the tree, and no event quotes an amount, so an editor's history and exports
cannot hold one.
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
    # The ids, sorted. Several make a package.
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
    return list(map(Cost.from_plain, work.library.costs.values((year,), (year + 1,))))


def years_with_costs(work: Work) -> list[int]:
    costs = work.library.costs
    return [year for year in range(FIRST_YEAR, LAST_YEAR + 1) if costs.keys((year,), (year + 1,))]


def find_cost(work: Work, year: int, key: str) -> Cost:
    if (plain := work.library.costs.get((year, key))) is None:
        raise NotFound(_("That cost has been changed or removed."))
    return Cost.from_plain(plain)


def totals(costs: Iterable[Money]) -> list[Money]:
    """Add up amounts, each currency by itself."""
    sums: dict[str, Decimal] = {}
    for amount, currency in costs:
        sums[currency] = sums.get(currency, 0) + amount
    return [Money(sums[currency], currency) for currency in sorted(sums)]


def save_cost(work: Work, cost: Cost, replacing: Cost | None = None) -> None:
    if replacing:
        drop(work, replacing)
    if (cost.year, cost.key) in work.library.costs:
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
    work.library.costs[cost.year, cost.key] = cost.to_plain()


def drop(work: Work, cost: Cost) -> None:
    del work.library.costs[cost.year, cost.key]


def check_year(year: int) -> int:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        message = _("Write a year from {first} to {last}.", first=FIRST_YEAR, last=LAST_YEAR)
        raise Refusal(message, field="year")
    return year


def _audit(work: Work, cost: Cost, *, is_removed: bool) -> None:
    facts = {"name": cost.package or ", ".join(cost.databases[:5]), "year": cost.year}
    removed = _("The cost of {name} for {year} was removed.", **facts)
    note = removed if is_removed else _("The cost of {name} for {year} was set.", **facts)
    work.audit(Kind.CATALOGUE, note, database="" if cost.is_package else cost.databases[0])
