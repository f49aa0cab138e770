"""Opening a database."""

from pyramid.response import Response
from pyramid.view import exception_view_config

from mylib import routes
from mylib.errors import NotFound
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.resources.database import Database
from mylib.security.decision import Outcome
from mylib.services.curation.short_links import database_called
from mylib.services.opening.explain import step_to, tier_that_opens
from mylib.services.opening.launch import Refused
from mylib.views.ways_in import open_in_browser
from mylib.views.web.json_api import problem
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import route


def database_at(request: Request) -> Database:
    database = database_called(request.work, request.matchdict["id"])
    if database is None:
        raise NotFound(_("There is no such database. It may have been withdrawn."))
    return database


@route(routes.GO, Permission.PUBLIC)
def go(request: Request) -> Response:
    return open_in_browser(request, database_at(request))


@exception_view_config(Refused)
def refused_page(refusal: Refused, request: Request) -> Response:
    """Show why a database did not open, and what would open it."""
    if request.is_api:
        return problem(refusal)
    database = refusal.database if refusal.code != Outcome.DRAFT else None
    tier = ""
    if database and request.identity and refusal.code == Outcome.NOT_ENTITLED:
        tier = step_to(tier_that_opens(database, request.circumstances), request.circumstances)
    return page(
        request, "portal/refused.jinja2", 403, refusal=refusal, database=database, tier=tier
    )
