"""Our metadata for an upstream identity provider, and taking in the answer that it posts."""

from collections.abc import Mapping
from dataclasses import replace

from mylib.errors import Forbidden, NotFound
from mylib.i18n import _
from mylib.protocols.saml import bindings, names
from mylib.protocols.saml.metadata import Endpoint, ServiceProvider
from mylib.protocols.saml.publishing import service_provider_metadata
from mylib.security.authenticators import provider_sections
from mylib.security.authenticators.redirect import unrequested
from mylib.security.authenticators.redirect_alerts import report_fault
from mylib.security.authenticators.saml import Person
from mylib.security.authenticators.saml_redirect import (
    SamlRedirect,
    our_addresses,
    seal_answer,
)
from mylib.security.saml_keys import key_pairs
from mylib.services.committing import commit_step
from mylib.services.signing_in.redirect_sign_in import find, recording_refusals, use_once
from mylib.services.vendors.registration import about
from mylib.services.vendors.signing_keys import encryption_certificate
from mylib.settings.upstreams import UpstreamSamlSettings
from mylib.work import Work


def metadata(work: Work, name: str) -> bytes:
    """Return our metadata, which a provider needs before it can be switched on."""
    _prefix, given = provider_sections(work.settings).get(name, ("", None))
    if not isinstance(given, UpstreamSamlSettings) or not given.sources:
        raise NotFound(_("There is nothing at this address."))
    entity_id, consumer_url = our_addresses(work.settings, name)
    certificates = tuple(keys.certificate for keys in key_pairs(work))
    provider = ServiceProvider(
        entity_id=entity_id,
        name=work.settings.name,
        consumers=(Endpoint(names.POST, consumer_url, 0),),
        signs_requests=True,
        signing_certificates=certificates,
        encryption_certificates=(encryption_certificate(work),),
        name_id_formats=(names.PERSISTENT,),
    )
    return service_provider_metadata(provider, about(work))


def receive(work: Work, name: str, form: Mapping[str, str], address: str) -> str:
    """Check a posted response, and return it sealed, for the browser to bring to `finish`."""
    sign_in = _sign_in(work, name)
    with recording_refusals(work, name, address):
        consumer = sign_in.consumer(work)
        response = bindings.read_post(form, work.settings.limits.saml_message).element
        if not (request_id := response.get("InResponseTo")):
            raise unrequested()
        assertion = consumer.accept(response, request_id)
        use_once(work, f"assertion {assertion.id}", assertion.expires.timestamp() - work.now)
        try:
            person = sign_in.authenticator.identify(consumer.provider, assertion)
        except Forbidden:
            cause = _("It sent no lasting identifier, such as a persistent NameID or pairwise-id.")
            report_fault(work, name, cause)
            raise
    identity = replace(person.identity, subject=_stored_subject(work, name, person))
    return seal_answer(work, name, request_id, assertion, identity, person.principal_name)


def _stored_subject(work: Work, name: str, person: Person) -> str:
    """Return the subject of the person's account, moving an old account to the caseless one.

    Someone who already has two accounts keeps both, each under its own spelling.
    """
    readers, subject = work.library.readers, person.identity.subject
    stored = [each for each in person.spellings if readers.by_subject(name, each)]
    if subject in stored:
        return stored[0] if stored[0] == person.spellings[0] else subject
    if not stored:
        return subject

    def move() -> None:
        if reader := readers.by_subject(name, stored[0]):
            readers.change(reader, subject=subject)

    if len(stored) > 1:
        return stored[0]
    commit_step(work, move)
    return subject


def _sign_in(work: Work, name: str) -> SamlRedirect:
    if not isinstance(found := find(work, name), SamlRedirect):
        raise NotFound(_("There is nothing at this address."))
    return found
