"""The logout messages that vendors send, and those that the browser carries to them."""

from collections.abc import Sequence

from mylib import routes
from mylib.errors import Forbidden, Refusal
from mylib.i18n import _
from mylib.ledger import counters, logout_notices, vendor_logins
from mylib.ledger.logout_notices import Notice
from mylib.protocols.saml import bindings, logout, messages, names, signatures
from mylib.protocols.saml.bindings import Outgoing, Received
from mylib.protocols.saml.metadata import Endpoint
from mylib.protocols.saml.xml import Element
from mylib.resources.vendor import Vendor
from mylib.security.saml_keys import key_pairs
from mylib.services.signing_out.back_channel import (
    record_unconfirmed,
)
from mylib.services.signing_out.logout_report import Onward
from mylib.services.signing_out.sign_out import sign_out_at
from mylib.services.vendors.identity_provider import entity_id
from mylib.services.vendors.protocols import protocol_of
from mylib.services.vendors.protocols.saml import logout_request, status_message
from mylib.services.vendors.signing_keys import signing_key
from mylib.services.vendors.vendors import provider_of
from mylib.work import Work

_REPLAYABLE_SECONDS = (messages.MESSAGE_LIFETIME + 2 * messages.CLOCK_SKEW).total_seconds()


def handle_request(work: Work, vendor: Vendor, received: Received) -> tuple[str, list[Notice]]:
    """Sign out the logins that a LogoutRequest names.

    Return the request's id, and what the other vendors were told.
    """
    signed = received.verified(provider_of(work, vendor).signing_certificates)
    path = routes.SAML_SOAP_LOGOUT if received.binding == names.SOAP else routes.SAML_LOGOUT
    here = received.destination(work.settings.url + path)
    request = logout.read_logout_request(signed, here, key_pairs(work))
    seen = f"logout {vendor.key} {request.id}"
    if counters.add(work.ledger, seen, work.now, _REPLAYABLE_SECONDS).hits > 1:
        raise Forbidden(_("This sign-out request has already been used."), code="replayed")
    named = vendor_logins.matching(work.ledger, vendor=vendor.id, name_id=request.name_id.value)
    indexes = request.session_indexes
    ended = [login for login in named if not indexes or login.session_index in indexes]
    return request.id, sign_out_at(work, ended)


def soap_response(work: Work, request_id: str, notices: Sequence[Notice]) -> Element:
    return signatures.sign(_response(work, "", request_id, notices), signing_key(work))


def browser_response(work: Work, onward: Onward, notices: Sequence[Notice]) -> Outgoing | None:
    """Return the LogoutResponse for the browser to carry, or None if the vendor has no address for
    it.
    """
    if not (endpoint := browser_endpoint(work, work.library.vendors[onward.vendor_id])):
        return None
    url = endpoint.response_location or endpoint.location
    response = _response(work, url, onward.request_id, notices)
    return _carried(work, endpoint.binding, url, response, onward.relay_state)


def browser_request(work: Work, vendor: Vendor, notice: Notice) -> Outgoing | None:
    if not (endpoint := browser_endpoint(work, vendor)):
        return None
    request = logout_request(work, notice, endpoint.location)
    request.set("ID", notice.id)
    return _carried(work, endpoint.binding, endpoint.location, request)


def accept_response(work: Work, vendor: Vendor, received: Received) -> None:
    signed = received.verified(provider_of(work, vendor).signing_certificates)
    here = received.destination(work.settings.url + routes.SAML_LOGOUT)
    response = logout.read_logout_response(signed, here)
    if not response.confirmed:
        record_unconfirmed(work, vendor.id, status_message(response))
    elif not logout_notices.confirm(work.ledger, response.in_response_to, vendor.id):
        raise Refusal(_("This answers no sign-out request of ours."), code="unsolicited")


def browser_endpoint(work: Work, vendor: Vendor) -> Endpoint | None:
    return protocol_of(vendor).browser_logout(work, vendor)


def _response(work: Work, url: str, request_id: str, notices: Sequence[Notice]) -> Element:
    is_whole = all(notice.confirmed for notice in notices)
    status = messages.OK if is_whole else (names.SUCCESS, names.PARTIAL_LOGOUT)
    return logout.logout_response(entity_id(work), url, request_id, status)


def _carried(
    work: Work, binding: str, url: str, message: Element, relay_state: str = ""
) -> Outgoing:
    encode = bindings.by_redirect if binding == names.REDIRECT else bindings.by_post
    return encode(url, message, relay_state, signing_key(work))
