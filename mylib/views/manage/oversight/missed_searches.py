"""What readers looked for and did not find."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.services.browsing import missed_searches
from mylib.views.manage.oversight.queries import table_download
from mylib.views.web.paging import paged, whole_number
from mylib.views.web.request import Request
from mylib.views.web.routing import redirect, route

_PERIODS = {1: _("This month"), 3: _("3 months"), 12: _("12 months")}


def _months(request: Request) -> int:
    months = whole_number(request.params.get("months"))
    return months if months in _PERIODS else 3


@route(routes.MISSED_SEARCHES, Permission.STAFF, renderer="manage/missed_searches.jinja2")
def most_missed(request: Request) -> dict[str, object]:
    rows = missed_searches.most_missed(request.work, months := _months(request))
    most = rows[0][1] if rows else 1
    return {"page": paged(request, rows, 50), "most": most, "months": months, "periods": _PERIODS}


@route(routes.MISSED_SEARCHES_DOWNLOAD, Permission.STAFF)
def download(request: Request) -> Response:
    rows = missed_searches.most_missed(request.work, _months(request))
    name, headers = f"missed-searches-{request.work.today}", (_("Searched for"), _("Times"))
    return table_download(name, request.matchdict["format"], headers, rows)


@route(routes.MISSED_SEARCH_DISMISS, Permission.MANAGE, "POST")
def dismiss(request: Request) -> Response:
    missed_searches.dismiss(request.work, request.POST.get("query", ""))
    return redirect(routes.MISSED_SEARCHES, months=_months(request))
