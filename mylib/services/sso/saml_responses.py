"""Answering a vendor: with an assertion about the reader, or with the reason for none."""

from collections.abc import Sequence
from datetime import UTC, datetime

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.ledger.logins import Login
from mylib.protocols.saml import bindings, names, sign_on, signatures
from mylib.protocols.saml.bindings import Outgoing
from mylib.protocols.saml.messages import NameId, Status
from mylib.protocols.saml.sign_on import Attribute, Subject
from mylib.resources.database import Database
from mylib.resources.vendor import Vendor
from mylib.security import freshness
from mylib.services.opening.launch import Passage
from mylib.services.signing_out.sign_out import note_vendor_login
from mylib.services.sso import saml_artifacts
from mylib.services.sso.authn_contexts import asserted_class
from mylib.services.sso.saml_requests import Pending
from mylib.services.vendors.attributes import uri_of
from mylib.services.vendors.identity_provider import entity_id, qualified_name
from mylib.services.vendors.name_ids import name_id, name_id_format
from mylib.services.vendors.release import Release, release
from mylib.services.vendors.signing_keys import signing_key
from mylib.services.vendors.vendors import provider_of
from mylib.work import Work

NO_PASSIVE: Status = (names.RESPONDER, names.NO_PASSIVE)
DENIED: Status = (names.RESPONDER, names.REQUEST_DENIED)
NO_CONTEXT: Status = (names.RESPONDER, "urn:oasis:names:tc:SAML:2.0:status:NoAuthnContext")
BAD_POLICY: Status = (names.REQUESTER, names.INVALID_NAME_ID_POLICY)
OTHER_SUBJECT: Status = (names.REQUESTER, names.UNKNOWN_PRINCIPAL)


def check_subject(work: Work, pending: Pending, passage: Passage) -> None:
    """Refuse a request that names someone other than this reader (SAML core 3.4.1.4)."""
    vendor, request, reader = pending.vendor, pending.request, passage.reader
    if request.subject is None:
        return
    kind = name_id_format(work, vendor, request.subject_format)
    released, index = release(work, vendor, reader, ()), _session_index(work, vendor, passage)
    if name_id(work, vendor, reader, released, kind, index).value != request.subject:
        message = _("The vendor asked for another reader than the one who is signed in.")
        raise Refusal(message, code="other_subject")


def respond_with_assertion(
    work: Work, pending: Pending, passage: Passage, databases: Sequence[Database], login: Login
) -> Outgoing:
    """Answer the request with a signed assertion about the reader.

    `databases` are the vendor's that the decision found open. `login` is the one behind the
    passage.
    """
    vendor, request, reader = pending.vendor, pending.request, passage.reader
    released = release(work, vendor, reader, databases)
    index = _session_index(work, vendor, passage)
    kind = name_id_format(work, vendor, request.name_id_format)
    name = name_id(work, vendor, reader, released, kind, index)
    attributes = _attributes(work, vendor, released)
    signed_in = datetime.fromtimestamp(freshness.asserted_time(login), UTC)
    subject = Subject(name, index, signed_in, attributes, asserted_class(reader, login, request))

    keys, provider = signing_key(work), provider_of(work, vendor)
    response = sign_on.success(
        entity_id(work), keys, provider, request, subject, encrypt=vendor.encrypt_assertions
    )
    if vendor.sign_responses:
        signatures.sign(response, keys)
    note_vendor_login(work, passage, vendor, name.value, index, name_id_format=kind)
    if request.consumer.binding == names.POST:
        return bindings.by_post(request.consumer.location, response, pending.relay_state)
    artifact = saml_artifacts.store_assertion(work, vendor, response, passage, databases)
    return bindings.by_artifact(request.consumer.location, artifact, pending.relay_state)


def decline(work: Work, pending: Pending, status: Status) -> Outgoing:
    consumer = pending.request.consumer
    response = sign_on.failure(entity_id(work), pending.request, status)
    signatures.sign(response, signing_key(work))
    if consumer.binding == names.POST:
        return bindings.by_post(consumer.location, response, pending.relay_state)
    artifact = saml_artifacts.store_status(work, pending.vendor, response)
    return bindings.by_artifact(consumer.location, artifact, pending.relay_state)


def _session_index(work: Work, vendor: Vendor, passage: Passage) -> str:
    # Different at each vendor, so that two of them cannot match their logins.
    return "_" + work.keys.digest("session index", f"{passage.login_id} {vendor.id}")[:16].hex()


def _attributes(work: Work, vendor: Vendor, released: Release) -> list[Attribute]:
    values: dict[str, Sequence[str | NameId]] = dict(released.attributes)
    for value in released.attributes.get("eduPersonTargetedID", ()):
        targeted = qualified_name(work, vendor.id, value, names.PERSISTENT)
        values["eduPersonTargetedID"] = [targeted]
    return [Attribute(uri_of(name), name, each) for name, each in values.items()]
