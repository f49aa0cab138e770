"""The renewals of a year as a spreadsheet's rows, and as JSON."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import zip_longest

from mylib.i18n import _
from mylib.services.renewals import wording
from mylib.services.renewals.amounts import Money
from mylib.services.renewals.review import Renewal
from mylib.services.renewals.wording import UNKNOWN

HEADERS = (
    *(_("Database"), _("Id"), _("Licence ends"), _("Currency"), _("Cost"), _("Cost per use")),
    *(_("Uses"), _("Metric"), _("Source"), _("Months known"), _("Opens (our count)")),
    *(_("Cost per open"), _("Trend (%)"), _("Trend compares"), _("Turned away"), _("Notes")),
)


def table_rows(rows: Iterable[Renewal]) -> Iterator[Sequence[object]]:
    """Yield a row for each database, and one with money alone for each further currency."""
    for row in rows:
        licence, trend = row.licence, row.trend
        amounts = list(zip_longest(row.costs, row.per_use, row.per_open))
        for index, (cost, per_use, per_open) in enumerate(amounts or [(None, None, None)]):
            money = [_or_unknown(_number(each)) for each in (cost, per_use, per_open)]
            if row.is_unused:
                money[1] = _("no use")
            use: list[object] = [
                _or_unknown(row.uses),
                row.metric,
                wording.sources(row),
                row.months or None,
                _or_unknown(row.opens),
            ]
            outlook: list[object] = [
                round(100 * trend.change, 1) if trend else UNKNOWN,
                trend and wording.comparison(trend),
                _or_unknown(row.turn_aways),
                "; ".join(map(str, _notes(row))),
            ]
            if index:
                use, outlook = [None] * len(use), [None] * len(outlook)
            start = licence.title, licence.id, licence.ends, cost and cost.currency
            yield (*start, *money[:2], *use, money[2], *outlook)


def json_row(row: Renewal) -> dict[str, object]:
    """Return a row for programs. With several currencies, the amounts are only in `costs`."""
    names = "cost", "cost_per_use", "cost_per_open"
    costs = [
        {"currency": amounts[0].currency, **dict(zip(names, map(_number, amounts), strict=True))}
        for amounts in zip_longest(row.costs, row.per_use, row.per_open)
    ]
    return {
        "database": row.licence.id,
        "opens": row.opens,
        "uses": row.uses,
        "metric": row.metric,
        **(costs[0] if len(costs) == 1 else dict.fromkeys(("currency", *names))),
        "months": row.months or None,
        "source": wording.sources(row) or None,
        "turn_aways": row.turn_aways,
        "costs": costs,
    }


def _notes(row: Renewal) -> Iterator[object]:
    if row.is_sample:
        yield _("Sample")
    yield from filter(None, map(wording.sharing, row.shares))
    if row.per_use and row.use_basis and row.use_basis.is_estimate:
        yield wording.estimate(row.use_basis)
    if row.is_partial:
        yield _("may be incomplete")
    if any(source.is_filtered for source in row.sources):
        yield _("some kinds of use only")


def _number(money: Money | None) -> int | float | None:
    """Return the number that prints as the amount's own digits, of which there are few enough."""
    if money is None:
        return None
    amount: Decimal = money.amount
    return int(amount) if amount == int(amount) else float(amount)


def _or_unknown(value: object) -> object:
    return UNKNOWN if value is None else value
