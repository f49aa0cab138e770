"""A sign-in that a link asks for, with no request from the vendor."""

from dataclasses import replace

from mylib.errors import Forbidden
from mylib.i18n import _
from mylib.protocols.saml.bindings import bounded_relay_state
from mylib.services.sso.saml_requests import Pending, unsolicited
from mylib.services.vendors.identity_provider import saml_vendor
from mylib.services.vendors.vendors import provider_of
from mylib.work import Work


def follow_link(work: Work, vendor_id: str, target: str, return_address: str) -> Pending:
    """Check what a link names. Anyone can write one, so it counts as an unsigned request."""
    vendor = saml_vendor(work, vendor_id)
    if vendor.require_signed_requests:
        message = _("{name} must start its own sign-ins. Open it from the list.", name=vendor.title)
        raise Forbidden(message, code="unsigned")
    pending = unsolicited(work, vendor, bounded_relay_state(target))
    if not return_address:
        return pending
    for consumer in provider_of(work, vendor).consumers:
        if consumer.location == return_address:
            return pending._replace(request=replace(pending.request, consumer=consumer))
    raise Forbidden(
        _(
            "The return address is not in the vendor's metadata: {address}",
            address=return_address[:300],
        ),
        code="unregistered_address",
    )
