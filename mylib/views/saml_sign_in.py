"""The portal as a SAML service provider."""

from pyramid.response import Response

from mylib import routes
from mylib.errors import Refusal
from mylib.protocols.saml.publishing import CONTENT_TYPE
from mylib.resources.acl import Permission
from mylib.routes import path
from mylib.security.authenticators import SAML
from mylib.security.authenticators.saml_redirect import answer_in
from mylib.services.signing_in import saml_sign_in
from mylib.views import redirect_sign_in
from mylib.views.web.request import Request
from mylib.views.web.routing import redirect, route

_ANSWER = "upstream_answer"


@route(routes.UPSTREAM_SAML_METADATA, Permission.PUBLIC)
@route(routes.PROVIDER_METADATA, Permission.PUBLIC)
def metadata(request: Request) -> Response:
    document = saml_sign_in.metadata(request.work, _name(request))
    return Response(body=document, headerlist=[("Content-Type", CONTENT_TYPE)])


@route(routes.UPSTREAM_SAML_CONSUMER, Permission.PUBLIC, "POST", require_csrf=False)
@route(routes.PROVIDER_CONSUMER, Permission.PUBLIC, "POST", require_csrf=False)
def receive(request: Request) -> Response:
    form = {name: text for name, text in request.POST.items() if isinstance(text, str)}
    try:
        sealed = saml_sign_in.receive(request.work, _name(request), form, request.address)
    except Refusal as refusal:
        return redirect_sign_in.failure_page(request, refusal)
    request.set_cookie(_ANSWER, sealed)
    return redirect(path(routes.PROVIDER_FINISH, name=_name(request)))


@route(routes.UPSTREAM_SAML_FINISH, Permission.PUBLIC)
@route(routes.PROVIDER_FINISH, Permission.PUBLIC)
def finish(request: Request) -> Response:
    answer = answer_in(request.work, _name(request), request.cookie(_ANSWER))
    response = redirect_sign_in.finish(request, _name(request), answer)
    request.set_cookie(_ANSWER, None)
    return response


def _name(request: Request) -> str:
    return str(request.matchdict.get("name", SAML))
