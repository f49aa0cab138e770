"""The renewals page, its download and its mail."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from pyramid.response import Response

from mylib import routes
from mylib.i18n import Message, _
from mylib.ledger.events import Kind
from mylib.resources.acl import Permission
from mylib.services.renewals import exports, reminders
from mylib.services.renewals.amounts import Money
from mylib.services.renewals.costs import totals
from mylib.services.renewals.review import Renewal, Review
from mylib.text import fold, sort_key
from mylib.views.manage.oversight.queries import table_download
from mylib.views.manage.renewals.common import renewals_page, year_in_query
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.paging import paged
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

SOON = 90
_BARS = 6
_CHARTS = 4


class Column(NamedTuple):
    label: Message
    # A row's group, which is its currency, and its value. None is unknown, and comes last.
    value: Callable[[Renewal], tuple[str, Any] | None]
    is_largest_first: bool = True


def _known(value: object) -> tuple[str, Any] | None:
    return None if value is None else ("", value)


def _money(amounts: list[Money]) -> tuple[str, Decimal] | None:
    return (amounts[0].currency, amounts[0].amount) if amounts else None


def _per_use(row: Renewal) -> tuple[str, Decimal] | None:
    return (row.costs[0].currency, Decimal("inf")) if row.is_unused else _money(row.per_use)


COLUMNS = {
    "name": Column(_("Database"), lambda row: ("", sort_key(row.licence.title)), False),
    "ends": Column(_("Licence ends"), lambda row: _known(row.licence.ends), False),
    "cost": Column(_("Cost"), lambda row: _money(row.costs)),
    "uses": Column(_("Uses"), lambda row: _known(row.uses)),
    "cost_per_use": Column(_("Cost per use"), _per_use),
    "opens": Column(_("Opens"), lambda row: _known(row.opens)),
    "trend": Column(_("Trend"), lambda row: _known(row.trend and row.trend.change), False),
    "turn_aways": Column(_("Turned away"), lambda row: _known(row.turn_aways)),
}
_SHOWN = {
    "": _("All databases"),
    "costed": _("Those with a cost"),
    "uncosted": _("Those with no cost"),
    "ending": _("Ending within {days} days", days=SOON),
}


class Choices(NamedTuple):
    """Which rows the query asks for, and in what order."""

    q: str
    show: str
    sort: str
    order: str

    @classmethod
    def of(cls, request: Request) -> "Choices":
        q, show, sort, order = (request.GET.get(name, "").strip() for name in cls._fields)
        sort = sort if sort in COLUMNS else "ends"
        order = order if order in ("up", "down") else cls.first_order(sort)
        return cls(q, show if show in _SHOWN else "", sort, order)

    @staticmethod
    def first_order(sort: str) -> str:
        return "down" if COLUMNS[sort].is_largest_first else "up"

    def sorted_by(self, sort: str) -> dict[str, str]:
        """Return the query of a column's heading, which turns the order round if it is in use."""
        turned = "up" if self.order == "down" else "down"
        order = turned if sort == self.sort else self.first_order(sort)
        return self._replace(sort=sort, order=order)._asdict()

    def applied(self, rows: list[Renewal], today: date) -> list[Renewal]:
        if words := fold(self.q):
            rows = [row for row in rows if words in fold(f"{row.licence.title} {row.licence.id}")]
        if self.show == "ending":
            rows = [row for row in rows if row.licence.ends_within(SOON, today)]
        elif self.show:
            rows = [row for row in rows if bool(row.costs) == (self.show == "costed")]
        valued = [(COLUMNS[self.sort].value(row), row) for row in rows]
        known = [(value, row) for value, row in valued if value]
        known.sort(key=lambda pair: pair[0][1], reverse=self.order == "down")
        known.sort(key=lambda pair: pair[0][0])
        return [row for _value, row in known] + [row for value, row in valued if not value]


@route(routes.RENEWALS, Permission.MANAGE)
def renewals(request: Request) -> Response:
    work, choices = request.work, Choices.of(request)
    review = Review(work, year_in_query(request))
    rows = choices.applied(review.rows, work.today)
    return renewals_page(
        request,
        "review",
        review=review,
        year=review.year,
        choices=choices,
        columns=COLUMNS,
        shown=_SHOWN,
        page=paged(request, rows),
        totals=totals(cost for row in rows for cost in row.costs),
        with_uses=sum(row.uses is not None for row in rows),
        ending=sum(row.licence.ends_within(SOON, work.today) for row in rows),
        soon=SOON,
        dearest=_dearest(rows),
    )


@route(routes.RENEWALS_DOWNLOAD, Permission.MANAGE)
def download(request: Request) -> Response:
    work = request.work
    review = Review(work, int(request.matchdict["year"]))
    rows = exports.table_rows(Choices.of(request).applied(review.rows, work.today))
    note = _("The renewals of {year} were downloaded.", year=review.year)
    work.record(Kind.EXPORT, note, actor=work.actor)
    name, format = f"renewals-{review.year}", request.matchdict["format"]
    return table_download(name, format, exports.HEADERS, rows)


@route(routes.RENEWALS_MAIL, Permission.MANAGE, FORM)
def mail_settings(request: Request) -> Response:
    days = request.library.renewal_mail_days
    schema = {
        "is_on": fields.checkbox(_("Mail the managers before a licence ends")),
        "days": fields.number(
            _("Days before the end"), 1, 365, required=True, shown_if=("is_on", ("true",))
        ),
    }
    form = Form(request, schema, _("Save"), values={"is_on": bool(days), "days": days or SOON})

    def save(values: Values) -> Response:
        reminders.set_notice(request.work, values["days"] if values["is_on"] else 0)
        request.flash(_("Saved."))
        return redirect(routes.RENEWALS_MAIL)

    return form.process(save) or renewals_page(
        request, "mail", form.status, form=form, recipients=reminders.recipients(request.work)
    )


def _dearest(rows: list[Renewal]) -> dict[tuple[str, str], list[tuple[Money, Renewal]]]:
    """Return the highest costs per use, for each currency and metric, since only those compare."""
    groups = defaultdict(list)
    for row in rows:
        for money in row.per_use:
            groups[money.currency, row.metric].append((money, row))
    largest = sorted(groups, key=lambda group: -len(groups[group]))[:_CHARTS]
    return {
        group: sorted(groups[group], key=lambda pair: -pair[0].amount)[:_BARS]
        for group in largest
        if len(groups[group]) > 1 or group == largest[0]
    }
