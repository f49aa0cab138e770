"""One database's use, for its editors. Managers also see what it costs."""

from datetime import date

from babel.dates import get_month_names
from pyramid.response import Response

from mylib.i18n import _, current_language
from mylib.resources.acl import Permission
from mylib.resources.database import Database
from mylib.services.renewals.metrics import METRICS, choose_metric, metric_of
from mylib.services.renewals.review import Review
from mylib.services.reporting.database_use import SMALLEST_GROUP, DatabaseUse, months_of
from mylib.services.service_desk import problems
from mylib.services.usage.figures import figures
from mylib.views.manage.catalogue.common import authority
from mylib.views.manage.oversight.charts import two_years
from mylib.views.manage.renewals.common import renewals_page, year_in_query
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, node_view, redirect


@node_view(Database, "usage", Permission.EDIT)
def usage(database: Database, request: Request) -> Response:
    work, year, by, id = request.work, year_in_query(request), authority(request), database.id
    use, years = DatabaseUse(work, database, year), (year, year - 1)
    ours, ours_before = map(use.months, years)
    theirs, theirs_before = (
        figures(work, {id: metric_of(work, database.key)}, months[0], months[-1])[id]
        for months in map(months_of, years)
    )
    names = list(get_month_names("abbreviated", locale=current_language.get()).values())
    opens = [[month.opens for month in each] for each in (ours, ours_before)]
    uses = [list(each.counts.values()) for each in (theirs, theirs_before)]
    return renewals_page(
        request,
        "database",
        node=database,
        by=by,
        year=year,
        use=use,
        months=list(zip(names, months_of(year), ours, ours_before, uses[1], strict=True)),
        vendors=theirs,
        has_samples=use.includes_samples or theirs.is_sample or theirs_before.is_sample,
        opens_chart=two_years(year, names, *opens),
        uses_chart=two_years(year, names, *uses),
        traffic=sum(month.traffic or 0 for month in ours),
        problems=problems.of_database(work, id, date(year, 1, 1), date(year, 12, 31), most=5),
        renewal=Review(work, year, {id}).rows[0] if by.is_manager else None,
        smallest_group=SMALLEST_GROUP,
    )


@node_view(Database, "metric", Permission.MANAGE, FORM)
def metric(database: Database, request: Request) -> Response:
    back = database.view_path("usage")
    choices = [
        (name, _("{metric}: {meaning}", metric=name, meaning=m)) for name, m in METRICS.items()
    ]
    schema = {
        "metric": fields.choice(_("What counts as a use"), choices, radio=True, required=True)
    }
    chosen = {"metric": metric_of(request.work, database.key)}
    form = Form(request, schema, _("Save"), values=chosen, cancel=back)

    def save(values: Values) -> Response:
        choose_metric(request.work, database, values["metric"])
        request.flash(_("Saved."))
        return redirect(back)

    return form.process(save) or renewals_page(
        request, "metric", form.status, form=form, node=database, by=authority(request)
    )
