"""SAML messages into and out of HTTP."""

import html
from collections.abc import Callable
from dataclasses import replace

from pyramid.response import Response

from mylib.errors import Refusal
from mylib.i18n import current_language
from mylib.protocols.saml import bindings, soap
from mylib.protocols.saml.bindings import Outgoing, Received
from mylib.protocols.saml.xml import Element
from mylib.resources.vendor import Vendor
from mylib.services.vendors.identity_provider import exchange
from mylib.views.saml.old_addresses import addresses_of
from mylib.views.web.rendering import fill_slots, render_with_slots
from mylib.views.web.request import Request


def receive(request: Request) -> Received:
    limit = request.settings.limits.saml_message
    if request.method != "POST":
        return _arrived(request, bindings.read_redirect(request.query_string, limit))
    form = {name: value for name, value in request.POST.items() if isinstance(value, str)}
    return _arrived(request, bindings.read_post(form, limit))


def _arrived(request: Request, received: Received) -> Received:
    return replace(received, addresses=addresses_of(request))


def send(request: Request, outgoing: Outgoing, vendor: Vendor) -> Response:
    if outgoing.form is None:
        return Response(
            status=303 if request.method == "POST" else 302, headerlist=[("Location", outgoing.url)]
        )

    def draw() -> list[bytes]:
        return render_with_slots(
            request, "saml/post.jinja2", ["form"], url=outgoing.url, vendor=vendor
        )

    key = (vendor.id, outgoing.url, current_language.get())
    form = "\n".join(
        f'<input type="hidden" name="{name}" value="{html.escape(value)}">'
        for name, value in outgoing.form.items()
    )
    parts = request.work.cached("saml post", key, draw, keep=2048)
    return fill_slots(parts, {b"form": form.encode(errors="replace")})


def answer_soap(request: Request, answer: Callable[[Vendor, Received], Element]) -> Response:
    headers = [("Content-Type", f"{soap.CONTENT_TYPE}; charset=utf-8")]
    try:
        with exchange(request.work, request.address) as known:
            received = soap.read(request.body, request.settings.limits.saml_message)
            message = answer(known.sender(received), _arrived(request, received))
    except Refusal as refusal:
        return Response(soap.fault(str(refusal)), refusal.status, headers)
    return Response(soap.envelope(message), headerlist=headers)
