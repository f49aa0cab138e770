"""Sending a browser to another site to sign in, and taking it back."""

from collections.abc import Mapping

from pyramid.response import Response

from mylib import routes
from mylib.errors import Forbidden, NotFound, Refusal, Unauthenticated
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.routes import path
from mylib.security.channel import Channel
from mylib.security.freshness import is_demanded_by
from mylib.services.signing_in import redirect_sign_in
from mylib.views.second_factor import path_after_sign_in
from mylib.views.sign_in import begin_login
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import local_path, redirect, route, send_to, with_query

_REQUEST, _NEXT = "upstream_request", "upstream_next"
_LONGEST_COOKIE = 3000


@route(routes.REDIRECT_SIGN_IN, Permission.PUBLIC)
def start(request: Request) -> Response:
    name, next_path = request.matchdict["name"], local_path(request.GET.get("next"))
    callback_url = request.settings.url + path(routes.REDIRECT_CALLBACK, name=name)
    fresh = _needs_fresh(request, next_path)
    try:
        url, sealed = redirect_sign_in.start(
            request.work, name, callback_url, request.address, fresh=fresh
        )
    except Refusal as refusal:
        return failure_page(request, refusal, next_path)
    request.set_cookie(_REQUEST, sealed)
    request.set_cookie(_NEXT, next_path if len(next_path) <= _LONGEST_COOKIE else routes.HOME)
    return send_to(url)


@route(routes.REDIRECT_CALLBACK, Permission.PUBLIC)
def callback(request: Request) -> Response:
    return finish(request, request.matchdict["name"], dict(request.GET))


def finish(request: Request, name: str, answer: Mapping[str, str]) -> Response:
    """Sign the browser in by the answer, and send it on to the page that it wanted."""
    work, asked = request.work, request.cookie(_REQUEST)
    try:
        reader, proof = redirect_sign_in.finish(work, name, asked, answer, request.address)
    except Refusal as refusal:
        return failure_page(request, refusal)
    begin_login(request, reader, proof)
    for cookie in (_REQUEST, _NEXT):
        request.set_cookie(cookie, None)
    return redirect(path_after_sign_in(request, reader, local_path(request.cookie(_NEXT))))


def failure_page(request: Request, refusal: Refusal, next_path: str = "") -> Response:
    """Say why the sign-in failed, and lead back to the sign-in page with the wanted page kept."""
    if isinstance(refusal, NotFound):
        raise refusal
    request.work.abort()
    back = with_query(routes.LOGIN, next=next_path or local_path(request.cookie(_NEXT)))
    return page(
        request,
        "error.jinja2",
        # A 401 would have to name a scheme of HTTP authentication.
        Forbidden.status if isinstance(refusal, Unauthenticated) else refusal.status,
        layout="layouts/page.jinja2",
        title=_("Signing in did not work"),
        message=refusal.message,
        sign_in_path=back,
        # This page's own address holds the provider's answer, which serves only once.
        translated_path=back,
    )


def _needs_fresh(request: Request, next_path: str) -> bool:
    # Whoever is signed in already is here for a fresh password. On-site computers are shared.
    is_shared = request.settings.login.fresh_on_site and request.channel is Channel.ONSITE
    return is_demanded_by(next_path) or request.identity is not None or is_shared
