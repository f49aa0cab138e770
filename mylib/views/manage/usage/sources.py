"""SUSHI sources: adding, testing and changing them, and how each one fares."""

from typing import Any

from pyramid.response import Response

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.ledger import usage_sources
from mylib.resources.acl import Permission
from mylib.routes import path
from mylib.services.usage import labels, sources
from mylib.tables.counter import values as written
from mylib.tables.counter.report import month_after, months_between
from mylib.tables.counter.standard import FULL_REPORTS
from mylib.views.manage.usage.naming import Naming
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

_CREDENTIALS = {
    "customer_id": _("Customer ID"),
    "requestor_id": _("Requestor ID"),
    "api_key": _("API key"),
}


@route(routes.USAGE_SOURCES, Permission.MANAGE, renderer="manage/usage/sources.jinja2")
def source_list(request: Request) -> dict[str, object]:
    found = usage_sources.by_name(request.work.ledger)
    return {"sources": [(each, _state(request, each), Message.loads(each.note)) for each in found]}


@route(routes.USAGE_SOURCE_ADD, Permission.MANAGE, FORM)
def add_source(request: Request) -> Response:
    def submit(values: Values) -> Response:
        source_id = sources.add(request.work, values)
        request.flash(_("Source added. Its reports are fetched in the background."))
        return redirect(path(routes.USAGE_SOURCE, id=source_id))

    naming, latest = Naming(request), sources.last_due_month(request.work)
    usual = {"release": "5.1", "first_month": month_after(f"{latest[:4]}-01", -12)}
    schema = _schema(naming, None)
    form = Form(request, schema, _("Add the source"), values=usual, cancel=routes.USAGE_SOURCES)
    return form_page(form, submit, "manage/usage/add_source.jinja2", naming=naming)


@route(routes.USAGE_SOURCE, Permission.MANAGE)
def source_page(request: Request) -> Response:
    return _status(request)


@route(routes.USAGE_SOURCE_TEST, Permission.MANAGE, "POST")
def try_source(request: Request) -> Response:
    source = _source(request)
    try:
        request.flash(sources.try_out(request.work, source))
    except Refusal as refusal:
        return _status(request, refusal.message)
    return redirect(path(routes.USAGE_SOURCE, id=source.id))


@route(routes.USAGE_SOURCE_HARVEST, Permission.MANAGE, "POST")
def harvest_source(request: Request) -> Response:
    source = _source(request)
    try:
        sources.ask_soon(request.work, source, is_afresh="afresh" in request.POST)
    except Refusal as refusal:
        return _status(request, refusal.message)
    request.flash(_("The harvest starts in a moment. Reload this page to follow it."))
    return redirect(path(routes.USAGE_SOURCE, id=source.id))


@route(routes.USAGE_SOURCE_SETTINGS, Permission.MANAGE, FORM)
def edit_source(request: Request) -> Response:
    source, naming = _source(request), Naming(request)

    def submit(values: Values) -> Response:
        forget = values.pop("forget", ())
        sources.update(request.work, source, values, forget)
        request.flash(_("Source saved."))
        return redirect(path(routes.USAGE_SOURCE, id=source.id))

    kept = [key for key, each in sources.credentials(request.site, source).items() if each]
    shown = ("name", "url", "release", "platform", "database", "first_month")
    values = {key: getattr(source, key) for key in shown}
    form = Form(request, _schema(naming, kept), _("Save"), values=values)
    return form_page(form, submit, "manage/usage/source.jinja2", source=source, naming=naming)


@route(routes.USAGE_SOURCE_REMOVE, Permission.MANAGE, FORM)
def remove_source(request: Request) -> Response:
    source = _source(request)

    def submit(_values: Values) -> Response:
        sources.remove(request.work, source)
        request.flash(_("Source removed."))
        return redirect(routes.USAGE_SOURCES)

    back = path(routes.USAGE_SOURCE, id=source.id)
    return form_page(
        Form(request, {}, _("Remove the source"), cancel=back, danger=True),
        submit,
        "manage/form.jinja2",
        title=_("Remove the source {name}?", name=source.name),
        intro=_("Its credentials are erased. The reports that it has sent are kept."),
    )


def _source(request: Request) -> Any:
    return sources.find(request.work, request.matchdict["id"])


def _state(request: Request, source: Any) -> labels.Badge:
    is_busy = source.busy_until > request.work.now
    return labels.HARVESTING if is_busy else labels.STATES[source.state]


def _status(request: Request, refusal: Message | None = None) -> Response:
    source = _source(request)
    outcomes = usage_sources.outcomes(request.work.ledger, source.id)
    return page(
        request,
        "manage/usage/status.jinja2",
        source=source,
        state=_state(request, source),
        note=Message.loads(source.note) if source.note else "",
        refusal=refusal,
        owner=request.library.databases.get(source.database),
        months=months_between(source.first_month, sources.last_due_month(request.work))[::-1],
        reports=list(FULL_REPORTS),
        outcomes={key: labels.OUTCOMES[outcome] for key, outcome in outcomes.items()},
    )


def _schema(naming: Naming, kept: list[str] | None) -> dict[str, fields.Field]:
    """Return the form's fields. `kept` names the stored credentials, or is None for a new one."""
    secret, rare = _("Credentials"), {"group": _("More options"), "folded": True}
    schema = {
        "name": fields.text(_("Name"), 100, required=True, hint=_("Usually the platform's name.")),
        "url": fields.text(
            _("SUSHI address"),
            required=True,
            hint=_("The vendor shows it beside your credentials, on its site for librarians."),
            spellcheck="false",
            inputmode="url",
        ),
        "release": fields.choice(_("COUNTER release"), [("5.1", "5.1"), ("5", "5")], radio=True),
        "first_month": fields.parsed(
            _("First month to fetch"), _month, required=True, hint=_("Such as 2031-01.")
        ),
    }
    for key, label in _CREDENTIALS.items():
        is_required = kept is None and key == "customer_id"
        if is_required:
            hint = _("Credentials are stored encrypted, and are not shown again.")
        elif key in (kept or ()):
            hint = _("Leave it empty to keep the present one.")
        else:
            hint = _("Only if the vendor gave you one.")
        schema[key] = fields.password(
            label, required=is_required, hint=hint, group=secret, autocomplete="new-password"
        )
    if spare := [(key, _CREDENTIALS[key]) for key in kept or () if key != "customer_id"]:
        schema["forget"] = fields.choices(_("No longer send"), spare, group=secret)
    hint = _("Only if the vendor asks for a platform parameter.")
    schema["platform"] = fields.text(_("Platform"), 200, hint=hint, **rare)
    hint = _("If you name a database here, the whole report counts for it, whatever it lists.")
    schema["database"] = naming.field(_("All of it belongs to"), hint=hint, **rare)
    return schema


def _month(typed: str) -> str:
    if month := written.month(typed[:60]):
        return month
    raise Refusal(_("Write the month as year-month, such as 2031-01."))
