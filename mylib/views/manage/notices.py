"""Staff's pages for notices."""

from datetime import UTC, datetime
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pyramid.response import Response

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.resources.database import Database
from mylib.services.service_desk.notice_editing import LONGEST_TEXT, NoticeBoard
from mylib.services.service_desk.notices import Notice
from mylib.services.service_desk.rights import is_manager
from mylib.text import sort_key
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

_SITE, _DATABASES = "site", "databases"


@route(routes.NOTICES, Permission.STAFF, renderer="service_desk/notices.jinja2")
def notice_list(request: Request) -> dict[str, object]:
    board, now = _board(request), request.work.now
    notices = board.notices()
    return {
        "board": board,
        "current": [each for each in notices if each.starts <= now and not each.has_ended(now)],
        "planned": [each for each in notices if each.starts > now],
        "ended": [each for each in reversed(notices) if each.has_ended(now)],
        "untimed": [each for each in _editable(request) if each.notice],
    }


@route(routes.NOTICE_ADD, Permission.STAFF, FORM)
def add_notice(request: Request) -> Response:
    values = {"scope": _DATABASES, "databases": tuple(request.GET.getall("database"))}
    return _form(request, None, values)


@route(routes.NOTICE, Permission.STAFF, FORM)
def edit_notice(request: Request) -> Response:
    notice = _board(request).get(request.matchdict["key"])
    scope = _DATABASES if notice.databases else _SITE
    return _form(request, notice, {**notice._asdict(), "scope": scope})


@route(routes.NOTICE_END, Permission.STAFF, "POST")
def end_notice(request: Request) -> Response:
    _board(request).end(request.matchdict["key"])
    request.flash(_("Readers no longer see the notice."))
    return redirect(routes.NOTICES)


@route(routes.NOTICE_DELETE, Permission.STAFF, "POST")
def delete_notice(request: Request) -> Response:
    _board(request).delete(request.matchdict["key"])
    request.flash(_("The notice is deleted."))
    return redirect(routes.NOTICES)


def _board(request: Request) -> NoticeBoard:
    return NoticeBoard(request.work, request.principals)


def _editable(request: Request) -> list[Database]:
    databases = request.library.databases.values()
    theirs = (each for each in databases if request.has_permission(Permission.EDIT, each))
    return sorted(theirs, key=lambda each: sort_key(each.title))


def _form(request: Request, notice: Notice | None, values: Values) -> Response:
    def save(given: Values) -> Response:
        if given.pop("scope", _DATABASES) == _SITE:
            given["databases"] = ()
        elif not given["databases"]:
            raise Refusal(_("Tick at least one database."), field="databases")
        _board(request).save(notice.key if notice else "", **given)
        request.flash(_("The notice is saved."))
        return redirect(routes.NOTICES)

    chosen = request.POST.getall("databases") or values["databases"]
    button = _("Save") if notice else _("Post the notice")
    schema = _schema(request, {each for each in chosen if isinstance(each, str)})
    form = Form(request, schema, button, values=values, cancel=routes.NOTICES)
    return form_page(form, save, "service_desk/notice_form.jinja2", notice=notice)


def _schema(request: Request, chosen: set[str]) -> dict[str, fields.Field]:
    zone = request.settings.timezone
    schema = {}
    if is_manager(request.work, request.principals):
        scopes = [(_DATABASES, _("Some databases")), (_SITE, _("The whole site, on every page"))]
        schema["scope"] = fields.choice(_("What is it about?"), scopes, radio=True, required=True)
    databases = sorted(_editable(request), key=lambda each: each.id not in chosen)
    return schema | {
        "databases": fields.choices(
            _("Databases"),
            [(each.id, _label(each)) for each in databases],
            shown_if=("scope", [_DATABASES]),
        ),
        "text": fields.long_text(_("Notice in English"), LONGEST_TEXT, rows=3),
        "text_zh": fields.long_text(
            _("Notice in Chinese"),
            LONGEST_TEXT,
            rows=3,
            hint=_("If you write only one of the two, every reader sees that one."),
        ),
        "starts": _time(
            _("Start"), zone, _("Times are in {zone}. Leave it empty to start now.", zone=zone)
        ),
        "ends": _time(_("End"), zone, _("Leave it empty if you do not know yet.")),
    }


def _label(database: Database) -> str:
    """Name a database with its publisher and host, since an outage often takes all of theirs."""
    parts = (database.title, database.publisher, urlsplit(database.url).hostname)
    return " · ".join(filter(None, parts))


def _time(label: fields.Label, zone: ZoneInfo, hint: fields.Label) -> fields.Field:
    """Return a control for a time on the library's clock, whose value is in seconds."""

    def parse(typed: str) -> float:
        try:
            written = datetime.fromisoformat(typed)
        except ValueError:
            written = None
        if written is None or ":" not in typed or not 2000 <= written.year < 3000:
            raise Refusal(_("Give a date and a time, such as 2031-03-04 18:30."))
        moment = written.replace(tzinfo=written.tzinfo or zone)
        if moment.astimezone(UTC).astimezone(moment.tzinfo).time() != moment.time():
            raise Refusal(_("The clocks skip that time on that day. Choose another."))
        return moment.timestamp()

    def show(seconds: float) -> str:
        return f"{datetime.fromtimestamp(seconds, zone):%Y-%m-%dT%H:%M}"

    return fields.parsed(label, parse, show, type="datetime-local", hint=hint)
