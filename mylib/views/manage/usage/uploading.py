"""The list of platforms, uploading a report, and its preview."""

from typing import Any

from pyramid.response import Response

from mylib import routes
from mylib.i18n import Message, _, counted
from mylib.protocols.sizes import format_size
from mylib.resources.acl import Permission
from mylib.routes import path
from mylib.services.usage import holdings, labels, loading, matching, storing, uploads
from mylib.services.usage.uploads import State
from mylib.tables.counter.report import Report
from mylib.views.manage.usage.naming import Naming
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.paging import paged
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

MOST_NAMES_SHOWN = 200
REFRESH_SECONDS = "2"


@route(routes.USAGE, Permission.MANAGE, FORM, body_limit="table")
def usage_page(request: Request) -> Response:
    def submit(values: Values) -> Response:
        upload_id = uploads.add(request.work, values["file"].file, values["file"].filename)
        return redirect(path(routes.USAGE_UPLOAD, id=upload_id))

    hint = _(
        "A platform, database or title report of COUNTER 5 or 5.1, or one of their standard views. "
        "JSON, TSV, CSV or XLSX, up to {size}.",
        size=format_size(request.settings.limits.table),
    )
    schema = {"file": fields.upload(_("Report file"), required=True, hint=hint)}
    return form_page(
        Form(request, schema, _("Upload and preview")),
        submit,
        "manage/usage/start.jinja2",
        uploads=uploads.unfinished(request.work),
        states=labels.UPLOADS,
        platforms=paged(request, holdings.platforms(request.work)),
    )


@route(routes.USAGE_UPLOAD, Permission.MANAGE, FORM)
def upload_page(request: Request) -> Response:
    upload = uploads.find(request.work, request.matchdict["id"])
    if upload.state == State.READ:
        return _preview(request, upload)
    is_busy = upload.state not in (State.STORED, State.REFUSED)
    if is_busy:
        uploads.help_along(request.site, upload)
    response = page(
        request,
        "manage/usage/progress.jinja2",
        upload=upload,
        state=labels.UPLOADS[upload.state],
        note=Message.loads(upload.note),
        is_busy=is_busy,
    )
    if is_busy and "paused" not in request.GET:
        response.headers["Refresh"] = REFRESH_SECONDS
    return response


@route(routes.USAGE_UPLOAD_DISCARD, Permission.MANAGE, "POST")
def discard_upload(request: Request) -> Response:
    uploads.discard(request.work, request.matchdict["id"])
    return redirect(routes.USAGE)


def _preview(request: Request, upload: Any) -> Response:
    work, naming = request.work, Naming(request)
    report = uploads.report_of(request.site, upload.id)
    loading.prepare(work, report, None)
    foreseen = storing.foresee(work, report)
    owner = naming.known(foreseen.given_to)[0] if len(foreseen.given_to) == 1 else ""
    foreseen.given_to.clear()
    names = _busiest_names(report)
    expected = matching.expected(work, names.values())

    def submit(values: Values) -> Response:
        decided = {
            name: values[key] for key, name in names.items() if values[key] != expected[name]
        }
        said = uploads.confirm(work, upload, report, values["database"], decided)
        if not said:
            return redirect(request.path)
        request.flash(said[0])
        return redirect(routes.USAGE)

    schema = {
        key: naming.field(name or platform, hint=_about(report, platform, name))
        for key, (platform, name) in names.items()
    }
    schema["database"] = naming.field(
        _("All of it belongs to"),
        hint=_("If you name a database here, the whole report counts for it, whatever it lists."),
        group=_("A report of one database"),
        folded=bool(names) and not owner,
    )
    values = {"database": owner} | {key: expected[name] for key, name in names.items()}
    return form_page(
        Form(request, schema, _("Load the report"), values=values),
        submit,
        "manage/usage/preview.jinja2",
        upload=upload,
        report=report,
        months=loading.span(report.months) if report.months else "",
        platforms=sorted({platform for platform, _name in report.counts}),
        totals=report.totals(),
        remarks=loading.remarks(work, report, foreseen) if report.counts else [loading.NO_PLATFORM],
        matched=sum(map(bool, expected.values())),
        shown=len(names),
        is_cut=len(report.counts) > MOST_NAMES_SHOWN,
        naming=naming,
    )


def _busiest_names(report: Report) -> dict[str, tuple[str, str]]:
    """Return the names to show, by the names of their fields."""
    listed = [each for each in report.counts if each[1] or not report.id.startswith("DR")]
    listed.sort(key=lambda each: -sum(total for total, _paid in report.counts[each].values()))
    return {f"name{number}": name for number, name in enumerate(sorted(listed[:MOST_NAMES_SHOWN]))}


def _about(report: Report, platform: str, name: str) -> Message:
    counts = report.counts[platform, name].items()
    requests = sum(
        total for (metric, _month), (total, _paid) in counts if metric == "Total_Item_Requests"
    )
    where = _("On {platform}", platform=platform) if name else _("The whole platform")
    if not requests:
        return where
    return counted("{where}, {count} request", "{where}, {count} requests", requests, where=where)
