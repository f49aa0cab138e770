"""Logins that a vendor starts."""

from collections.abc import Sequence

from pyramid.response import Response

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import _
from mylib.ledger.logins import Login
from mylib.protocols.saml.contexts import MFA
from mylib.protocols.saml.messages import Status
from mylib.resources.acl import Permission
from mylib.resources.database import Database
from mylib.security import freshness
from mylib.services.opening.launch import Passage, launch_at_vendor
from mylib.services.opening.tickets import login_behind
from mylib.services.sso import authn_contexts, saml_requests, saml_responses
from mylib.services.sso.authn_contexts import Step
from mylib.services.sso.saml_requests import Pending
from mylib.services.vendors.identity_provider import exchange
from mylib.services.vendors.name_ids import name_id_format
from mylib.views.consent import ask_consent, needs_consent
from mylib.views.saml.bindings import receive, send
from mylib.views.second_factor import ask_second_factor
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route, with_query
from mylib.views.web.vendor_pass import passage_to


@route(routes.SAML_SIGN_ON, Permission.PUBLIC, FORM, require_csrf=False)
def sign_on(request: Request) -> Response:
    with exchange(request.work, request.address) as known:
        received = receive(request)
        pending = saml_requests.accept(request.work, known.sender(received), received)
    if request.method == "POST" and request.identity is None:
        # Browsers keep our cookie from another site's POST, and send it with the GET that follows.
        return redirect(resume_path(request, pending))
    return _answer(request, pending)


@route(routes.SAML_RESUME, Permission.PUBLIC)
def resume(request: Request) -> Response:
    with exchange(request.work, request.address):
        pending = saml_requests.unseal(request.work, request.GET.get("state", ""))
    return _answer(request, pending)


def resume_path(request: Request, pending: Pending) -> str:
    renew = freshness.RENEW if pending.request.force else {}
    return with_query(routes.SAML_RESUME, state=saml_requests.seal(request.work, pending), **renew)


def send_assertion(
    request: Request, pending: Pending, passage: Passage, databases: Sequence[Database]
) -> Response:
    work, login = request.work, _login_of(request, passage)
    with exchange(work, request.address, pending.vendor.id) as known:
        known.reader_id = passage.reader.id
        outgoing = saml_responses.respond_with_assertion(work, pending, passage, databases, login)
    return send(request, outgoing, pending.vendor)


def _answer(request: Request, pending: Pending) -> Response:
    work, vendor, asked = request.work, pending.vendor, pending.request
    try:
        with exchange(work, request.address, vendor.id):
            name_id_format(work, vendor, asked.name_id_format)
    except Refusal:
        return _decline(request, pending, saml_responses.BAD_POLICY)
    try:
        with exchange(work, request.address, vendor.id):
            authn_contexts.refuse_hopeless(work, asked)
    except Refusal:
        return _decline(request, pending, saml_responses.NO_CONTEXT)

    passage = _passage(request, pending)
    if passage and asked.comparison and (detour := _meet_context(request, pending, passage)):
        return detour
    if passage is None or needs_consent(request, passage, vendor):
        if asked.passive:
            return _decline(request, pending, saml_responses.NO_PASSIVE)
        back = resume_path(request, pending)
        return ask_consent(vendor, back) if passage else redirect(routes.LOGIN, next=back)
    try:
        with exchange(work, request.address, vendor.id) as known:
            known.reader_id = passage.reader.id
            saml_responses.check_subject(work, pending, passage)
    except Refusal:
        return _decline(request, pending, saml_responses.OTHER_SUBJECT)
    try:
        databases = launch_at_vendor(work, passage, vendor.id, "saml")
        return send_assertion(request, pending, passage, databases)
    except Refusal:
        if not asked.passive:
            raise
        return _decline(request, pending, saml_responses.DENIED)


def _meet_context(request: Request, pending: Pending, passage: Passage) -> Response | None:
    """Ask for what the login lacks of the requested context, or decline. None means it is met."""
    work, reader, asked = request.work, passage.reader, pending.request
    try:
        with exchange(work, request.address, pending.vendor.id) as known:
            known.reader_id = reader.id
            step = authn_contexts.step_needed(work, reader, _login_of(request, passage), asked)
    except Refusal:
        if MFA in asked.classes and not (asked.passive or reader.has_second_factor):
            advice = _(
                "{vendor} asks for a second factor. Add one on your account’s Security page.",
                vendor=pending.vendor.title,
            )
            request.flash(advice)
        return _decline(request, pending, saml_responses.NO_CONTEXT)
    if step is None:
        return None
    if asked.passive:
        return _decline(request, pending, saml_responses.NO_PASSIVE)
    back = resume_path(request, pending)
    if step is Step.SECOND_FACTOR:
        return ask_second_factor(back)
    return redirect(routes.LOGIN, next=back, by="password")


def _login_of(request: Request, passage: Passage) -> Login:
    identity = request.identity
    is_own = identity and identity.login.id == passage.login_id
    return identity.login if identity and is_own else login_behind(request.work, passage)


def _passage(request: Request, pending: Pending) -> Passage | None:
    if not pending.request.force:
        return passage_to(request, pending.vendor.id)
    work, identity = request.work, request.identity
    is_fresh = identity and freshness.answers_demand(work, identity.login, pending.arrived)
    return request.passage if is_fresh else None


def _decline(request: Request, pending: Pending, status: Status) -> Response:
    return send(request, saml_responses.decline(request.work, pending, status), pending.vendor)
