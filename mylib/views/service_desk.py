"""The status page, and reporting a problem."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import Message, _, spelt_out
from mylib.ledger.problem_reports import PastRefusal
from mylib.resources.acl import Permission
from mylib.resources.database import Database
from mylib.security.decision import decide
from mylib.services.accounts import readers
from mylib.services.browsing.listing import listing
from mylib.services.opening.explain import REASONS, reason
from mylib.services.reporting.labels import CHANNELS, outcome_label
from mylib.services.service_desk import notices, problems
from mylib.services.service_desk.status import status
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


@route(routes.STATUS, Permission.PUBLIC, renderer="service_desk/status.jinja2")
def status_page(request: Request) -> dict[str, object]:
    return {"status": status(request.work)}


@route(routes.REPORT_PROBLEM, Permission.PUBLIC, FORM)
def report_problem(request: Request) -> Response:
    work = request.work
    reader = request.reader if request.identity else None
    database = _published(request, request.GET.get("database", ""))
    refusal = problems.last_refusal(work, reader, database.id if database else "")
    likely = database or _published(request, refusal.database if refusal else "")

    def send(values: Values) -> Response:
        about = database or _published(request, values["database"])
        about_id = about.id if about else ""
        problems.report(work, reader, request.address, about_id, values["text"], values["email"])
        request.flash(_("Thank you. The library’s staff have your report."))
        return redirect(about.path if about else routes.STATUS)

    schema = {} if database else {"database": _database_field(request, likely)}
    schema["text"] = fields.long_text(
        _("What went wrong?"),
        problems.LONGEST_TEXT,
        rows=6,
        required=True,
        hint=_("Say what you tried to open and what you saw. Never give a password."),
    )
    schema["email"] = fields.parsed(
        _("Your e-mail address (optional)"),
        lambda typed: readers.cleaned(work, {"email": typed})["email"],
        empty="",
        type="email",
        autocomplete="email",
        hint=_("Give it if you would like an answer."),
    )
    values = {"database": likely.id if likely else "", "email": reader.email if reader else ""}
    return form_page(
        Form(request, schema, _("Send the report"), values=values),
        send,
        "service_desk/report.jinja2",
        database=database,
        notices=notices.current(work),
        channel=CHANNELS[request.channel],
        refusal=refusal,
        refused_at=refusal and spelt_out(work.local_time(refusal.at)),
        reason=refusal and _reason(request, refusal),
    )


def _reason(request: Request, refusal: PastRefusal) -> Message:
    """Return the refusal in words. While it holds, they are those that the reader was given."""
    reasons = {str(outcome): words for outcome, words in REASONS.items()}
    if database := _published(request, refusal.database):
        outcome = decide(request.library, database, request.circumstances)
        reasons[str(outcome)] = reason(database, request.circumstances, outcome)
    return refusal.note or reasons.get(refusal.code) or outcome_label(refusal.code)


def _published(request: Request, database_id: str) -> Database | None:
    database: Database | None = request.library.databases.get(database_id)
    return None if database is None or database.is_draft else database


def _database_field(request: Request, likely: Database | None) -> fields.Field:
    shown = listing(request.work, request.circumstances).entries
    choices: dict[str, fields.Label] = {"": _("None, or I am not sure")}
    choices |= {likely.id: likely.title} if likely else {}
    choices |= {entry.id: entry.title for entry in shown}
    return fields.choice(_("Which database?"), choices.items())
