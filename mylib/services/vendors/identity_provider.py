"""Who we are in SAML, and how we know who sent a message."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from mylib import routes
from mylib.errors import Forbidden, Refusal
from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.protocols.saml import names, publishing
from mylib.protocols.saml.bindings import Received
from mylib.protocols.saml.messages import NameId
from mylib.protocols.saml.metadata import Endpoint, IdentityProvider
from mylib.resources.vendor import SAML, Vendor
from mylib.security.saml_keys import key_pairs
from mylib.services.vendors.registration import about_identity_provider
from mylib.services.vendors.signing_keys import encryption_certificate
from mylib.work import Work


def entity_id(work: Work) -> str:
    return work.settings.saml.entity_id or metadata_url(work)


def metadata_url(work: Work) -> str:
    return work.settings.url + routes.SAML_METADATA


def our_metadata(work: Work) -> bytes:
    return publishing.identity_provider_metadata(_us(work), about_identity_provider(work))


def _us(work: Work) -> IdentityProvider:
    url = work.settings.url
    certificates = tuple(pair.certificate for pair in key_pairs(work))
    by_browser = (names.REDIRECT, names.POST)
    return IdentityProvider(
        entity_id=entity_id(work),
        scopes=(work.settings.scope,),
        signing_certificates=certificates,
        encryption_certificates=(encryption_certificate(work),),
        name_id_formats=(names.PERSISTENT, names.TRANSIENT),
        sign_on_services=tuple(
            Endpoint(binding, url + routes.SAML_SIGN_ON) for binding in by_browser
        ),
        artifact_resolvers=(
            Endpoint(names.SOAP, url + routes.SAML_ARTIFACT, work.settings.saml.artifact_index),
        ),
        logout_services=(
            *(Endpoint(binding, url + routes.SAML_LOGOUT) for binding in by_browser),
            Endpoint(names.SOAP, url + routes.SAML_SOAP_LOGOUT),
        ),
    )


def qualified_name(work: Work, vendor_id: str, value: str, name_id_format: str) -> NameId:
    return NameId(value, name_id_format, entity_id(work), vendor_id)


def saml_vendor(work: Work, vendor_id: str) -> Vendor:
    vendor: Vendor | None = work.library.vendors.get(vendor_id)
    if vendor is None or vendor.protocol != SAML:
        message = _("The library has no vendor {name}.", name=vendor_id[:300])
        raise Forbidden(message, code="unknown_vendor")
    if not vendor.is_trusted(work.today):
        message = _(
            "Signing in to {name} has stopped for now. Please ask the library.", name=vendor.title
        )
        raise Forbidden(message, code="vendor_stopped")
    return vendor


@dataclass
class Exchange:
    """What is known so far of one vendor's message, for the event if it is refused."""

    work: Work
    party: str = ""
    reader_id: int | None = None

    def sender(self, received: Received) -> Vendor:
        """Return the vendor that the message claims to come from, and note it for the event."""
        self.party = received.issuer
        return saml_vendor(self.work, received.issuer)


@contextmanager
def exchange(work: Work, address: str, party: str = "") -> Iterator[Exchange]:
    """Leave an event that names the cause of any refusal that is raised inside."""
    known = Exchange(work, party)
    try:
        yield known
    except Refusal as refusal:
        facts = {"party": known.party, "reader_id": known.reader_id, "address": address}
        work.record(Kind.SAML, refusal.message, outcome=refusal.code, via="saml", **facts)
        raise
