"""Signing in and out."""

from pyramid.response import Response
from pyramid.security import forget

from mylib import routes
from mylib.errors import Unauthenticated
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.resources.reader import Reader, highest_tier
from mylib.security.policy import named_login, presented_login
from mylib.services.accounts import second_factor
from mylib.services.signing_in.sign_in import check_password
from mylib.services.signing_out.sign_out import sign_out
from mylib.views.sign_in import begin_login
from mylib.views.web.json_api import json_body, json_response, text_in
from mylib.views.web.request import Request
from mylib.views.web.routing import route


def reader_document(request: Request, reader: Reader) -> dict[str, object]:
    roles = reader.roles_on(request.work.today)
    tier = highest_tier(roles)
    return {"login": reader.login, "name": reader.name, "tier": tier, "roles": sorted(roles)}


@route(routes.API_SESSION, Permission.PUBLIC, "POST", require_csrf=False)
def create_session(request: Request) -> Response:
    body = json_body(request)
    login, password = text_in(body, "login"), text_in(body, "password")
    reader, proof = check_password(request.work, login, password, request.address, "api")
    code = text_in(body, "code", required=False) if reader.has_second_factor else ""
    if is_checked := bool(code or reader.needs_second_factor):
        second_factor.check(request.work, reader, code, request.address)
    token = begin_login(request, reader, proof)
    if is_checked:
        second_factor.complete_ticket(request.work, token)
    return json_response({"token": token, "reader": reader_document(request, reader)})


# Another site's page cannot send DELETE without a preflight, which we never approve.
@route(routes.API_SESSION, Permission.PUBLIC, "DELETE", require_csrf=False)
def delete_session(request: Request) -> Response:
    was_live = presented_login(request) is not None
    if login := named_login(request):
        sign_out(request.work, login, "api")
    if not was_live:
        raise Unauthenticated(_("Please sign in."))
    return Response(status=204, headerlist=forget(request))
