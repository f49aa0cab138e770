"""What the pages about costs and use share."""

from typing import Any

from pyramid.response import Response

from mylib.services.renewals import wording
from mylib.services.renewals.costs import FIRST_YEAR, LAST_YEAR, check_year
from mylib.views.web.paging import whole_number
from mylib.views.web.rendering import page
from mylib.views.web.request import Request


def year_in_query(request: Request) -> int:
    typed = request.GET.get("year", "").strip()
    return check_year(whole_number(typed)) if typed else request.work.today.year


def years_around(year: int) -> range:
    return range(max(FIRST_YEAR, year - 1), min(LAST_YEAR, year + 1) + 1)


def renewals_page(request: Request, name: str, /, status: int = 200, **values: Any) -> Response:
    template = f"manage/renewals/{name}.jinja2"
    return page(request, template, status, wording=wording, years_around=years_around, **values)
