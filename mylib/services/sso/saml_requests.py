"""A vendor's request to sign a reader in, from its arrival until it can be answered."""

from dataclasses import astuple
from typing import NamedTuple

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import _
from mylib.protocols.saml.bindings import Received
from mylib.protocols.saml.metadata import Endpoint
from mylib.protocols.saml.sign_on import SignOnRequest, read_authn_request
from mylib.resources.vendor import Vendor
from mylib.security.sealed_notes import open_note, seal_note
from mylib.services.vendors.identity_provider import saml_vendor
from mylib.services.vendors.vendors import provider_of
from mylib.work import Work

# Long enough to register on the way.
_WAIT_SECONDS = 3600


class Pending(NamedTuple):
    vendor: Vendor
    request: SignOnRequest
    relay_state: str
    arrived: float


def accept(work: Work, vendor: Vendor, received: Received) -> Pending:
    """Check and read a vendor's AuthnRequest.

    A signature is checked whenever there is one, and a key to check it with.
    """
    provider = provider_of(work, vendor)
    is_required = vendor.require_signed_requests or provider.signs_requests
    element = received.element
    if is_required or (received.is_signed and provider.signing_certificates):
        element = received.verified(provider.signing_certificates)
    here = received.destination(work.settings.url + routes.SAML_SIGN_ON)
    request = read_authn_request(element, here, provider)
    return Pending(vendor, request, received.relay_state, work.now)


def unsolicited(work: Work, vendor: Vendor, relay_state: str) -> Pending:
    request = SignOnRequest(provider_of(work, vendor).consumer_near(relay_state))
    return Pending(vendor, request, relay_state, work.now)


def seal(work: Work, pending: Pending) -> str:
    """Seal a request that has to wait for a sign-in.

    It waits in the URL, so that a visitor costs no write and two tabs do not clash.
    """
    values = [pending.vendor.id, astuple(pending.request), pending.relay_state, pending.arrived]
    return seal_note(work, "saml request", values, pending.arrived + _WAIT_SECONDS - work.now)


def unseal(work: Work, state: str) -> Pending:
    if (values := open_note(work, "saml request", state)) is None:
        raise _lapsed()
    vendor_id, (consumer, *asked), relay_state, arrived = values
    vendor, request = saml_vendor(work, vendor_id), SignOnRequest(Endpoint(*consumer), *asked)
    if request.consumer not in provider_of(work, vendor).consumers:
        raise _lapsed()
    return Pending(vendor, request, relay_state, arrived)


def _lapsed() -> Refusal:
    return Refusal(_("This sign-in has lapsed. Open the database again."), code="expired")
