"""Listing, typing and removing costs."""

from pyramid.response import Response

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.services.renewals import costs
from mylib.services.renewals.amounts import Money, take_apart
from mylib.services.renewals.cost_files import LONGEST_PACKAGE_NAME, SPANNING_YEARS, read_year
from mylib.services.renewals.costs import Cost
from mylib.services.renewals.currencies import currency_of
from mylib.services.renewals.review import all_licences
from mylib.text import sort_key
from mylib.views.manage.renewals.common import renewals_page, year_in_query
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.paging import paged
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route, with_query


def titles(request: Request) -> dict[str, str]:
    return {licence.id: licence.title for licence in all_licences(request.work)}


@route(routes.COSTS, Permission.MANAGE)
def list_costs(request: Request) -> Response:
    year, names = year_in_query(request), titles(request)

    def order(cost: Cost) -> tuple[bool, tuple[str, str]]:
        first = cost.databases[0]
        return not cost.is_package, sort_key(cost.package or names.get(first, first))

    found = sorted(costs.costs_in(request.work, year), key=order)
    return renewals_page(
        request,
        "costs",
        year=year,
        years=costs.years_with_costs(request.work),
        page=paged(request, found),
        titles=names,
        totals=costs.totals(cost.money for cost in found),
    )


@route(routes.COST_ADD, Permission.MANAGE, FORM)
def add_cost(request: Request) -> Response:
    values = {"year": year_in_query(request), "database": request.GET.get("database", "")}
    return _cost_form(request, values, is_package="package" in request.GET)


@route(routes.COST, Permission.MANAGE, FORM)
def change_cost(request: Request) -> Response:
    cost = _in_path(request)
    values = {
        **cost._asdict(),
        "database": cost.databases[0],
        "amount": cost.money.to_type(),
        "currency": cost.money.currency,
        "sharing": "use" if cost.by_use else "equal",
    }
    return _cost_form(request, values, cost.is_package, cost)


@route(routes.COST_REMOVE, Permission.MANAGE, "POST")
def remove_cost(request: Request) -> Response:
    cost = _in_path(request)
    costs.remove_cost(request.work, cost)
    request.flash(_("The cost of {cost} was removed.", cost=cost.money))
    return redirect(routes.COSTS, year=cost.year)


def _in_path(request: Request) -> Cost:
    return costs.find_cost(request.work, int(request.matchdict["year"]), request.matchdict["key"])


def _cost_form(
    request: Request, given: Values, is_package: bool, old: Cost | None = None
) -> Response:
    back = with_query(routes.COSTS, year=given["year"])
    form = Form(request, _schema(request, is_package), _("Save"), values=given, cancel=back)

    def save(values: Values) -> Response:
        ids = tuple(sorted(set(values["databases"]))) if is_package else (values["database"],)
        if is_package and len(ids) < 2:
            raise Refusal(_("A package has at least two databases."), field="databases")
        options = values.get("package", ""), values.get("sharing") == "use"
        cost = Cost(values["year"], ids, _money(request, values), *options)
        costs.save_cost(request.work, cost, replacing=old)
        request.flash(_("Saved: {cost} for {year}.", cost=cost.money, year=cost.year))
        return redirect(routes.COSTS, year=cost.year)

    added = _("Add a package") if is_package else _("Add a cost")
    title = _("Change a cost") if old else added
    return form.process(save) or renewals_page(
        request, "cost", form.status, form=form, title=title, back=back, cost=old
    )


def _schema(request: Request, is_package: bool) -> dict[str, fields.Field]:
    databases = titles(request).items()
    money = {
        "year": fields.parsed(_("Year"), read_year, required=True, hint=SPANNING_YEARS),
        "amount": fields.text(
            _("Amount paid"), 100, required=True, hint=_("Such as 1,234.50, or US$1,234.50.")
        ),
        "currency": fields.text(
            _("Currency"), 60, hint=_("Its code, sign or name, unless the amount shows it.")
        ),
    }
    if not is_package:
        choices: fields.Choices = [("", _("Choose a database")), *databases]
        return {"database": fields.choice(_("Database"), choices, required=True), **money}
    ways = [("equal", _("Equally")), ("use", _("In proportion to the vendor’s figures of use"))]
    return {
        "package": fields.text(_("Name of the package"), LONGEST_PACKAGE_NAME, required=True),
        "databases": fields.choices(_("Its databases"), databases, required=True),
        **money,
        "sharing": fields.choice(_("Share the cost"), ways, required=True),
    }


def _money(request: Request, values: Values) -> Money:
    try:
        written = take_apart(values["amount"])
        currency = currency_of((values["currency"], *written.signs), request.settings)
        return Money(written.amount(currency), currency)
    except Refusal as refusal:
        raise Refusal(refusal.message, field=refusal.field or "amount") from None
