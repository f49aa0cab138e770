"""The identity provider's half of web sign-on: reading a request, and building the response."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from saml2 import samlp

from mylib.errors import Forbidden
from mylib.i18n import _
from mylib.protocols.saml import contexts, encryption, messages, names, signatures, xml
from mylib.protocols.saml.keys import KeyPair
from mylib.protocols.saml.messages import NameId, Status
from mylib.protocols.saml.metadata import Endpoint, ServiceProvider
from mylib.protocols.saml.xml import Element, add

ASSERTION_LIFETIME = timedelta(minutes=5)


@dataclass(frozen=True)
class SignOnRequest:
    """What a vendor asked for. When the portal starts the login, there is no `id`."""

    consumer: Endpoint
    id: str = ""
    name_id_format: str = ""
    force: bool = False
    passive: bool = False
    # The only reader who may be signed in, if the request has a Subject. Empty matches nobody.
    subject: str | None = None
    subject_format: str = ""
    # From RequestedAuthnContext. With none, the comparison is empty.
    comparison: str = ""
    classes: Sequence[str] = ()


@dataclass(frozen=True)
class Attribute:
    name: str
    friendly_name: str
    values: Sequence[str | NameId]


@dataclass(frozen=True)
class Subject:
    name_id: NameId
    session_index: str
    signed_in: datetime
    attributes: Sequence[Attribute]
    context: str = names.PASSWORD_PROTECTED


def read_authn_request(
    element: Element, destination: str, vendor: ServiceProvider
) -> SignOnRequest:
    request = messages.read(element, samlp.AuthnRequest, destination)
    policy, subject = request.name_id_policy, _requested_subject(element)
    subject_format = subject.format[:200] if subject else ""
    comparison, classes = contexts.read_requested(element)
    return SignOnRequest(
        consumer=_consumer(request, vendor),
        id=request.id,
        name_id_format=((policy and policy.format) or subject_format)[:200],
        force=xml.is_true(request.force_authn),
        passive=xml.is_true(request.is_passive),
        subject=subject.value[:300] if subject else None,
        subject_format=subject_format,
        comparison=comparison,
        classes=classes,
    )


def _requested_subject(request: Element) -> NameId | None:
    """Return whom the request names. A Subject that we could never assert gets an empty name."""
    if not (parts := request.findall("saml:Subject/*", names.PREFIXES)):
        return None
    confirmation = xml.tag("saml:SubjectConfirmation")
    methods = [part.get("Method") for part in parts if part.tag == confirmation]
    identifiers = [part for part in parts if part.tag != confirmation]
    if methods and names.BEARER not in methods:
        return NameId("")
    if not identifiers:
        return None
    is_plain = [each.tag for each in identifiers] == [xml.tag("saml:NameID")]
    return NameId.read(identifiers[0]) if is_plain else NameId("")


def _consumer(request: samlp.AuthnRequest, vendor: ServiceProvider) -> Endpoint:
    url = request.assertion_consumer_service_url
    index = request.assertion_consumer_service_index
    for consumer in vendor.consumers:
        if (
            url in (None, consumer.location)
            and request.protocol_binding in (None, consumer.binding)
            and (index is None or index.strip() == str(consumer.index))
        ):
            return consumer
    asked = " ".join(filter(None, (url, index, request.protocol_binding)))
    raise Forbidden(
        _("The return address is not in the vendor's metadata: {address}", address=asked[:300]),
        code="unregistered_address",
    )


def success(
    issuer: str,
    keys: KeyPair,
    vendor: ServiceProvider,
    request: SignOnRequest,
    subject: Subject,
    *,
    encrypt: bool = False,
) -> Element:
    """Return a Response whose assertion is signed."""
    assertion = signatures.sign(_assertion(issuer, vendor.entity_id, request, subject), keys)
    response = _response(issuer, request, messages.OK)
    if encrypt:
        data = encryption.encrypt(assertion, vendor.encryption_certificates[0], vendor.ciphers)
        add(response, "saml:EncryptedAssertion").append(data)
    else:
        response.append(assertion)
    return response


def failure(issuer: str, request: SignOnRequest, status: Status) -> Element:
    return _response(issuer, request, status)


def _response(issuer: str, request: SignOnRequest, status: Status) -> Element:
    return messages.new_response(
        "samlp:Response", issuer, request.consumer.location, request.id, status
    )


def _assertion(issuer: str, audience: str, request: SignOnRequest, subject: Subject) -> Element:
    now = datetime.now(UTC)
    expires = xml.instant(now + ASSERTION_LIFETIME)
    assertion = xml.new(
        "saml:Assertion", ID=xml.new_id(), Version="2.0", IssueInstant=xml.instant(now)
    )
    add(assertion, "saml:Issuer", issuer)

    about = add(assertion, "saml:Subject")
    subject.name_id.add_to(about)
    add(
        add(about, "saml:SubjectConfirmation", Method=names.BEARER),
        "saml:SubjectConfirmationData",
        NotOnOrAfter=expires,
        Recipient=request.consumer.location,
        InResponseTo=request.id,
    )

    # A minute early, for vendors whose clocks are slow and who allow for none.
    starts = xml.instant(now - timedelta(minutes=1))
    conditions = add(assertion, "saml:Conditions", NotBefore=starts, NotOnOrAfter=expires)
    add(add(conditions, "saml:AudienceRestriction"), "saml:Audience", audience)

    statement = add(
        assertion,
        "saml:AuthnStatement",
        AuthnInstant=xml.instant(subject.signed_in),
        SessionIndex=subject.session_index,
    )
    add(add(statement, "saml:AuthnContext"), "saml:AuthnContextClassRef", subject.context)

    if attributes := [attribute for attribute in subject.attributes if attribute.values]:
        _add_attributes(add(assertion, "saml:AttributeStatement"), attributes)
    return assertion


def _add_attributes(statement: Element, attributes: Sequence[Attribute]) -> None:
    for attribute in attributes:
        element = add(
            statement,
            "saml:Attribute",
            Name=attribute.name,
            NameFormat=names.name_format(attribute.name),
            FriendlyName=attribute.friendly_name,
        )
        for value in attribute.values:
            if isinstance(value, NameId):
                value.add_to(add(element, "saml:AttributeValue"))
            else:
                add(element, "saml:AttributeValue", value)
