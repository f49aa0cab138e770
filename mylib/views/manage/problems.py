"""The staff's queue of the problems that readers report."""

from pyramid.response import Response

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import _, counted
from mylib.resources.acl import Permission
from mylib.services.reporting import labels
from mylib.services.service_desk.problem_queue import Queue
from mylib.services.service_desk.problems import LONGEST_TEXT
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.paging import paged, whole_number
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

_PAGE_SIZE = 50


@route(routes.PROBLEMS, Permission.STAFF, renderer="service_desk/problems.jinja2")
def problem_list(request: Request) -> dict[str, object]:
    queue, is_closed = _queue(request), request.GET.get("show") == "closed"
    only = request.GET.get("database", "")
    counts = {key: n for key, n in queue.counts(is_closed).items() if only in ("", key)}
    page = paged(request, range(sum(counts.values())), _PAGE_SIZE)
    reports = queue.listed(is_closed, counts, (page.number - 1) * _PAGE_SIZE, _PAGE_SIZE)
    return {
        "reports": reports,
        "page": page,
        "is_closed": is_closed,
        "only": only,
        "labels": labels,
    }


@route(routes.PROBLEMS, Permission.STAFF, "POST")
def close_several(request: Request) -> Response:
    ids = {whole_number(each) for each in request.POST.getall("id")}
    if len(ids) > _PAGE_SIZE or any(each >= 10**18 for each in ids):
        raise Refusal(_("Choose from the list."))
    _queue(request).close(ids)
    closed = counted("{count} report is closed.", "{count} reports are closed.", len(ids))
    request.flash(closed if ids else _("No report was ticked, so none was closed."))
    return redirect(routes.PROBLEMS)


@route(routes.PROBLEM, Permission.STAFF, FORM)
def problem_page(request: Request) -> Response:
    queue = _queue(request)
    report = queue.get(int(request.matchdict["id"]))

    def close(values: Values) -> Response:
        queue.close([report.id], values["answer"])
        request.flash(_("The report is closed."))
        return redirect(routes.PROBLEMS)

    hint = _("It is not sent, but the reader can see it in the download of their own data.")
    schema = {"answer": fields.long_text(_("What was done"), LONGEST_TEXT, rows=3, hint=hint)}
    values = {"answer": report.answer}
    form = Form(request, schema, _("Close the report"), values=values, cancel=routes.PROBLEMS)
    return form_page(form, close, "service_desk/problem.jinja2", report=report, labels=labels)


@route(routes.PROBLEM_REOPEN, Permission.STAFF, "POST")
def reopen_problem(request: Request) -> Response:
    _queue(request).reopen(int(request.matchdict["id"]))
    request.flash(_("The report is open again."))
    return redirect(routes.PROBLEMS)


def _queue(request: Request) -> Queue:
    return Queue(request.work, request.principals)
