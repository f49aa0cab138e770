"""What is particular to a vendor that speaks SAML."""

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.ledger.logout_notices import Notice
from mylib.ledger.vendor_logins import VendorLogin
from mylib.protocols.saml import logout, names, signatures, soap, xml
from mylib.protocols.saml.keys import certificate_pem
from mylib.protocols.saml.messages import NameId
from mylib.protocols.saml.metadata import Endpoint, endpoint_for
from mylib.resources.reader import Reader
from mylib.resources.vendor import Vendor
from mylib.security.saml_keys import key_pairs
from mylib.services.vendors.federations import logout_guard
from mylib.services.vendors.identity_provider import entity_id, our_metadata, qualified_name
from mylib.services.vendors.name_ids import name_id, name_id_format
from mylib.services.vendors.protocols.interface import LogoutCall, VendorProtocol
from mylib.services.vendors.release import Release
from mylib.services.vendors.signing_keys import signing_key
from mylib.services.vendors.vendors import provider_of
from mylib.work import Work


class Saml(VendorProtocol):
    settings = (
        "is_anonymous",
        "fixed_attributes",
        "name_id_format",
        "ignores_old_salt",
        "require_signed_requests",
        "sign_responses",
        "encrypt_assertions",
        "assume_gcm",
    )
    sample_files = ("vendorkit.ini", "shibboleth.xml", "mellon.conf")

    def trust_files(self, work: Work) -> dict[str, bytes]:
        certificates = "".join(certificate_pem(pair.certificate) for pair in key_pairs(work))
        return {
            "library-metadata.xml": our_metadata(work),
            "library-certificate.pem": certificates.encode(),
        }

    def previewed_name(
        self, work: Work, vendor: Vendor, reader: Reader, released: Release
    ) -> NameId:
        return name_id(work, vendor, reader, released, name_id_format(work, vendor), "preview")

    def logout_call(self, work: Work, vendor: Vendor, login: VendorLogin) -> LogoutCall | None:
        provider = provider_of(work, vendor)
        if not (endpoint := endpoint_for(provider.logout_services, names.SOAP)):
            return None
        request = signatures.sign(logout_request(work, login, endpoint.location), signing_key(work))
        us, limit = work.settings.url + routes.SAML_SOAP_LOGOUT, work.settings.limits.saml_message
        seconds = work.settings.saml.logout_timeout
        vet = logout_guard(work, vendor, endpoint.location)

        def call() -> None:
            answer = soap.call(endpoint.location, request, seconds, limit, vet)
            # We made the connection, so the binding lets the answer go unsigned.
            element = (
                answer.verified(provider.signing_certificates)
                if answer.is_signed
                else answer.element
            )
            response = logout.read_logout_response(element, us)
            if not response.confirmed or response.in_response_to != request.get("ID"):
                raise Refusal(status_message(response))

        return call

    def browser_logout(self, work: Work, vendor: Vendor) -> Endpoint | None:
        return endpoint_for(provider_of(work, vendor).logout_services, names.REDIRECT, names.POST)


def logout_request(work: Work, about: VendorLogin | Notice, destination: str) -> xml.Element:
    name = qualified_name(work, about.vendor, about.name_id, about.name_id_format)
    return logout.logout_request(entity_id(work), destination, name, about.session_index)


def status_message(response: logout.LogoutResponse) -> Message:
    return _("The vendor answered {status}.", status=" ".join(response.status)[:300])
