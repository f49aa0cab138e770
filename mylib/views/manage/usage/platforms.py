"""One platform's names and stored reports."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.services.usage import holdings
from mylib.services.usage.loading import span
from mylib.views.manage.usage.naming import Naming
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.paging import paged
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


@route(routes.USAGE_PLATFORM, Permission.MANAGE, FORM)
def platform_page(request: Request) -> Response:
    platform = holdings.find_platform(request.work, int(request.matchdict["id"]))
    naming, shown = Naming(request), paged(request, platform.names)
    rows = {f"name{row.id}": row for row in shown.items}
    owners = {f"whole-{load.database}": load.database for load in platform.loads if load.database}
    before = dict(zip(rows, naming.known(row.database for row in rows.values()), strict=True))
    before |= dict(zip(owners, naming.known(owners.values()), strict=True))

    def submit(values: Values) -> Response:
        # A name that was loaded after this page was shown has no field in it, and stays as it is.
        changed = [key for key in before if key in request.POST and values[key] != before[key]]
        holdings.correct(
            request.work,
            platform,
            {rows[key].id: values[key] for key in changed if key in rows},
            {owners[key]: values[key] for key in changed if key in owners},
        )
        request.flash(_("Matches saved."))
        return redirect(request.path_qs)

    schema = {
        key: naming.field(
            _("Reports that count wholly for {name}", name=naming.labels.get(owner, owner)),
            hint=_("Clear this to let the names in them decide."),
        )
        for key, owner in owners.items()
    }
    schema |= {key: naming.field(row.name or _("The whole platform")) for key, row in rows.items()}
    return form_page(
        Form(request, schema, _("Save the matches"), values=before),
        submit,
        "manage/usage/platform.jinja2",
        platform=platform,
        names=shown,
        naming=naming,
        span=span,
    )


@route(routes.USAGE_LOAD, Permission.MANAGE, renderer="manage/usage/report.jinja2")
def report_page(request: Request) -> dict[str, object]:
    load = holdings.find_load(request.work, int(request.matchdict["id"]))
    return {
        "load": load,
        "platform": holdings.platforms(request.work, platform_key=load.platform_key)[0],
        "owner": request.library.databases.get(load.database),
        "totals": holdings.totals(request.work, load),
        "months": span(load.months),
    }


@route(routes.USAGE_LOAD_REMOVE, Permission.MANAGE, FORM)
def remove_report(request: Request) -> Response:
    load = holdings.find_load(request.work, int(request.matchdict["id"]))

    def submit(_values: Values) -> Response:
        holdings.remove(request.work, load)
        request.flash(_("Report removed."))
        return redirect(routes.USAGE)

    back = routes.path(routes.USAGE_LOAD, id=load.id)
    return form_page(
        Form(request, {}, _("Remove the report"), cancel=back, danger=True),
        submit,
        "manage/form.jinja2",
        title=_(
            "Remove the {report} report of {name} for {months}?",
            report=load.report,
            name=load.platform,
            months=span(load.months),
        ),
        intro=_("Its months become unknown, unless another report covers them."),
    )
