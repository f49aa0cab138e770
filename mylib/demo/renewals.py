"""Invented costs, vendors' reports and missed searches, all marked as samples."""

import random
from datetime import timedelta
from decimal import Decimal

from mylib.demo.catalogue import DATABASES, VENDORS, Sample
from mylib.ledger import missed_searches
from mylib.services.renewals import costs
from mylib.services.renewals.amounts import Money
from mylib.services.renewals.costs import Cost
from mylib.services.usage.figures import DEFAULT_METRIC, months_between
from mylib.services.usage.storing import Report, store
from mylib.work import Work

_PAID = [sample for sample in DATABASES if sample.way != "link" and "trial" not in sample.flags]
_PACKAGE = ("atlantis-review", "perpetual-motion", "unicorn-medicine")
_BY_TITLE = "babel-books"
_SEASONS = (0.8, 0.7, 1.2, 1.25, 1.3, 1.0, 0.6, 0.55, 1.0, 1.2, 1.3, 1.1)
_MISSED = ("sample: lost city maps", "示例：海外家谱", "sample: moon law reports", "sample: yeti")


def licence_days_left(sample: Sample) -> timedelta | None:
    if "trial" in sample.flags:
        return timedelta(45)
    return timedelta(30 + 37 * _PAID.index(sample) % 330) if sample in _PAID else None


def growth_of(sample: Sample) -> float:
    """Return this year's use as a multiple of last year's."""
    return (1.18, 0.97, 1.05, 0.72, 1.31, 0.88, 1.02)[DATABASES.index(sample) % 7]


def invent_renewals(work: Work) -> None:
    chance, year = random.Random(0), work.today.year  # noqa: S311
    work.library.cost_metrics[work.library.databases[_BY_TITLE].key] = "Unique_Title_Requests"
    alone = (each for each in _PAID[:-2] if each.id not in _PACKAGE)
    prices: dict[tuple[str, ...], Money] = {(each.id,): _price(each, chance) for each in alone}
    prices[_PACKAGE] = Money(Decimal(25_000), "USD")
    for ids, (amount, currency) in prices.items():
        name = "Sample Science Package" if ids == _PACKAGE else ""
        for each, rise in ((year - 1, 1), (year, Decimal("1.04"))):
            costs.put(work, Cost(each, ids, Money(amount * rise, currency), name, is_sample=True))
    for rank, sample in enumerate(_PAID, 1):
        if sample.way in VENDORS or sample.way == "proxy":
            report = _report(work, sample, rank, chance)
            store(work, report, database=sample.id, origin="Sample report", is_sample=True)
    month = f"{work.today:%Y-%m}"
    missed_searches.add(work.ledger, {(month, q): 40 // n for n, q in enumerate(_MISSED, 1)})


def _price(sample: Sample, chance: random.Random) -> Money:
    if sample.way in ("nowhere-data", "vpn"):
        return Money(Decimal(chance.randrange(8_000, 90_000, 500)), "CNY")
    return Money(Decimal(chance.randrange(3_000, 19_000, 50)), "USD")


def _report(work: Work, sample: Sample, rank: int, chance: random.Random) -> Report:
    year = work.today.year
    months = months_between(f"{year - 1}-01", f"{work.today:%Y-%m}")[:-1]
    report = Report("DR", months)
    platform = VENDORS[sample.way][0] if sample.way in VENDORS else "Mythical Serials"
    metric = work.library.cost_metrics.get(work.library.databases[sample.id].key, DEFAULT_METRIC)
    for month in months:
        growth = growth_of(sample) if month.startswith(str(year)) else 1
        uses = 4200 / rank * growth * _SEASONS[int(month[5:]) - 1] * chance.uniform(0.9, 1.1)
        shares = {metric: 1, "No_License": 0.03 * (rank % 3), "Limit_Exceeded": 0.1 * (rank == 4)}
        for each, share in shares.items():
            report.add(platform, sample.name, each, month, round(uses * share))
    return report
