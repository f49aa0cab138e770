"""The dashboard, and its tables as downloads."""

from collections.abc import Sequence
from itertools import groupby

from pyramid.response import Response

from mylib import routes
from mylib.errors import NotFound
from mylib.i18n import _
from mylib.protocols.sizes import format_size
from mylib.resources.acl import Permission
from mylib.services.reporting.labels import CHANNELS
from mylib.services.reporting.reports import TABLES, Report, Table, readers_online
from mylib.services.reporting.totals import DAY
from mylib.views.manage.oversight.charts import Chart, stacked_columns
from mylib.views.manage.oversight.queries import day_in_query, table_download
from mylib.views.web.request import Request
from mylib.views.web.routing import route, with_query


def _report(request: Request) -> Report:
    last = day_in_query(request, "to") or request.work.today
    return Report(request.work, day_in_query(request, "from") or last - 29 * DAY, last)


@route(routes.REPORTS, Permission.MANAGE, renderer="manage/reports.jinja2")
def dashboard(request: Request) -> dict[str, object]:
    report = _report(request)
    tables = {name: make(report) for name, make in TABLES.items()}
    tables["channels"] = report.channels(CHANNELS)
    days, internet, on_site, _sign_ins, registrations = zip(*tables["days"].rows, strict=True)

    def usage_path(row: Sequence[str]) -> str:
        database = request.library.databases.get(row[-1])
        return with_query(database.view_path("usage"), year=report.last.year) if database else ""

    return {
        "usage_path": usage_path,
        "report": report,
        "tables": tables,
        "online": readers_online(request.work),
        "recent": {length: request.work.today - (length - 1) * DAY for length in (7, 30, 90, 365)},
        "opens": stacked_columns(days, [(_("Off site"), internet), (_("On site"), on_site)]),
        "registrations": stacked_columns(days, [(_("Registrations"), registrations)]),
        "pools": _pool_charts(tables["pools"]),
    }


@route(routes.REPORT_DOWNLOAD, Permission.MANAGE)
def export_table(request: Request) -> Response:
    name = request.matchdict["table"]
    if name not in TABLES:
        raise NotFound(_("There is nothing at this address."))
    report = _report(request)
    filename = f"{name}-{report.first}-{report.last}"
    return table_download(filename, request.matchdict["format"], *TABLES[name](report))


def _pool_charts(table: Table) -> dict[str, Chart]:
    charts = {}
    for pool, rows in groupby(table.rows, lambda row: row[0]):
        _pools, days, _used, left = zip(*rows, strict=True)
        remaining = [(_("Traffic left"), [max(0, each) for each in left])]
        charts[pool] = stacked_columns(days, remaining, format_size)
    return charts
