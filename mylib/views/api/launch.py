"""Opening a database from another front end."""

from pyramid.response import Response

from mylib import routes
from mylib.errors import Forbidden, Unauthenticated
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.routes import path
from mylib.security.policy import bearer_token
from mylib.services.curation.short_links import database_called
from mylib.services.opening.launch_urls import issue_launch_token, redeem_launch_token
from mylib.services.opening.tickets import LIFETIME
from mylib.services.opening.visitors import check_visitor
from mylib.views.go import database_at
from mylib.views.ways_in import open_database
from mylib.views.web.json_api import json_response
from mylib.views.web.request import Request
from mylib.views.web.routing import route
from mylib.views.web.vendor_pass import leave_pass


@route(routes.API_LAUNCH, Permission.PUBLIC, "POST", require_csrf=False)
def create_launch_url(request: Request) -> Response:
    if request.identity is None:
        return _for_visitor(request)
    # There is no body whose type could stand in for a CSRF token.
    is_foreign = request.headers.get("Origin", request.host_url) != request.host_url
    if is_foreign and not bearer_token(request):
        raise Forbidden(_("The request came from another site."), code="csrf")
    token = issue_launch_token(request.work, request.passage, database_at(request))
    url = request.settings.url + path(routes.LAUNCH, token=token)
    return json_response({"url": url, "expires_in": LIFETIME})


def _for_visitor(request: Request) -> Response:
    """Answer with a free database's lasting link, which needs no ticket."""
    database = database_called(request.work, request.matchdict["id"])
    if database is None or bearer_token(request):
        raise Unauthenticated(_("Please sign in."))
    check_visitor(request.work, request.channel, database)
    url = request.settings.url + database.launch_path
    return json_response({"url": url, "expires_in": LIFETIME})


@route(routes.LAUNCH, Permission.PUBLIC)
def follow_launch_url(request: Request) -> Response:
    token = request.matchdict["token"]
    passage, database = redeem_launch_token(request.work, token, request.channel, request.address)
    response = open_database(request, passage, database, "api")
    if database.uses_vendor:
        leave_pass(request, passage, database.vendor)
    return response
