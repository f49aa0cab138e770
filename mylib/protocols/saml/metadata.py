"""What one entity's metadata says, as plain values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import takewhile
from typing import Any
from urllib.parse import urlsplit

from cryptography.hazmat.primitives.asymmetric.rsa import RSAPublicKey
from saml2 import md

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.protocols.saml import names, xml
from mylib.protocols.saml.certificates import leaf_keys
from mylib.protocols.saml.keys import public_key
from mylib.protocols.saml.xml import Element, text_of

_ENTITY_ID = re.compile(r"[^\s\x00-\x1f]{1,1024}")
_WEB_ADDRESS = re.compile(r"https?://[a-z0-9._:\[\]-]+([/?][!-~]{0,2000})?", re.I | re.ASCII)


@dataclass(frozen=True)
class Endpoint:
    binding: str
    location: str
    index: int | None = None
    response_location: str = ""


@dataclass(frozen=True)
class RequestedAttribute:
    name: str
    friendly_name: str = ""
    is_required: bool = False


@dataclass(frozen=True, kw_only=True)
class Provider:
    entity_id: str
    name: str = ""
    signing_certificates: tuple[str, ...] = ()
    encryption_certificates: tuple[str, ...] = ()
    logout_services: tuple[Endpoint, ...] = ()
    name_id_formats: tuple[str, ...] = ()
    valid_until: datetime | None = None
    # The KeyDescriptors that gave no key, counted from 1.
    unreadable_keys: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ServiceProvider(Provider):
    """What a vendor's metadata says.

    `consumers` holds those that we can answer, by POST or artifact, with the default first.
    """

    consumers: tuple[Endpoint, ...]
    signs_requests: bool = False
    ciphers: tuple[str, ...] = ()
    requested: tuple[RequestedAttribute, ...] = ()
    # Its entity categories, and its subject-id:req: "subject-id", "pairwise-id", "any" or "none".
    categories: tuple[str, ...] = ()
    subject_id: str = ""

    def consumer_near(self, url: str) -> Endpoint:
        """Return the return address whose host is most like this URL's, or else the default.

        A vendor's session holds only on the host that got the assertion, or in its domain.
        """
        default = self.consumers[0]
        if len(self.consumers) == 1:
            return default
        return max(
            self.consumers,
            key=lambda each: (*_nearness(each.location, url), each.binding == default.binding),
        )


@dataclass(frozen=True, kw_only=True)
class IdentityProvider(Provider):
    sign_on_services: tuple[Endpoint, ...]
    artifact_resolvers: tuple[Endpoint, ...] = ()
    scopes: tuple[str, ...] = ()


def endpoint_for(endpoints: tuple[Endpoint, ...], *bindings: str) -> Endpoint | None:
    """Return the first endpoint of the first of the bindings that has one."""
    return next((e for binding in bindings for e in endpoints if e.binding == binding), None)


def read_service_provider(entity: Element) -> ServiceProvider:
    element = _saml2_role(entity, "md:SPSSODescriptor", _("service provider"))
    role = xml.to_object(element, md.SPSSODescriptor)
    usable = [
        service
        for service in role.assertion_consumer_service
        if service.binding in (names.POST, names.ARTIFACT)
    ]
    usable.sort(key=lambda service: _default_rank(service.is_default))
    if not (consumers := _endpoints(usable)):
        raise Refusal(
            _(
                "{entity} has no SAML 2 return address for HTTP-POST or HTTP-Artifact.",
                entity=entity.get("entityID"),
            ),
            code="no_endpoint",
        )
    ciphers = (method.algorithm for key in role.key_descriptor for method in key.encryption_method)
    return ServiceProvider(
        consumers=consumers,
        signs_requests=xml.is_true(role.authn_requests_signed),
        ciphers=tuple(dict.fromkeys(filter(None, ciphers))),
        requested=_requested(element),
        categories=_entity_attribute(entity, names.CATEGORY),
        subject_id=next(iter(_entity_attribute(entity, names.SUBJECT_ID_REQUIREMENT)), ""),
        **_common(entity, element, role),
    )


def _requested(role: Element) -> tuple[RequestedAttribute, ...]:
    """Return what the role's default AttributeConsumingService asks for."""
    services = role.findall("md:AttributeConsumingService", names.PREFIXES)
    if not services:
        return ()
    service = min(services, key=lambda each: _default_rank(each.get("isDefault")))
    return tuple(
        RequestedAttribute(name, each.get("FriendlyName", ""), xml.is_true(each.get("isRequired")))
        for each in service.iterfind("md:RequestedAttribute", names.PREFIXES)
        if (name := each.get("Name", "").strip())
    )


def _default_rank(is_default: str | None) -> int:
    return 1 if is_default is None else 0 if xml.is_true(is_default) else 2


def _entity_attribute(entity: Element, name: str) -> tuple[str, ...]:
    # Some vendors put these in the role's extensions.
    values = entity.xpath(
        ".//mdattr:EntityAttributes/saml:Attribute[normalize-space(@Name) = $name]"
        "/saml:AttributeValue",
        namespaces=names.PREFIXES,
        name=name,
    )
    return tuple(dict.fromkeys(map(text_of, values)))


def _nearness(location: str, url: str) -> tuple[int, bool, bool]:
    """Count the labels that two hosts end in, and say if the first has no others or is the same."""
    try:
        ours, theirs = urlsplit(location), urlsplit(url)
    except ValueError:
        return 0, False, False
    labels = [(each.hostname or "").split(".")[::-1] for each in (ours, theirs)]
    shared = len(list(takewhile(lambda pair: pair[0] == pair[1], zip(*labels, strict=False))))
    is_within = shared == len(labels[0])
    # A top-level domain in common says nothing.
    return shared if shared > 1 or is_within else 0, is_within, ours.netloc == theirs.netloc


def read_identity_provider(entity: Element) -> IdentityProvider:
    element = _saml2_role(entity, "md:IDPSSODescriptor", _("identity provider"))
    role = xml.to_object(element, md.IDPSSODescriptor)
    scopes = entity.iterfind(".//md:Extensions/shibmd:Scope", names.PREFIXES)
    return IdentityProvider(
        sign_on_services=_endpoints(role.single_sign_on_service),
        artifact_resolvers=_endpoints(role.artifact_resolution_service),
        scopes=tuple(dict.fromkeys(text_of(s) for s in scopes if not xml.is_true(s.get("regexp")))),
        **_common(entity, element, role),
    )


def _saml2_role(entity: Element, name: str, kind: object) -> Element:
    entity_id = entity.get("entityID", "")
    if not _ENTITY_ID.fullmatch(entity_id):
        raise Refusal(_("The metadata has no usable entityID."), code="malformed")
    roles = entity.findall(name, names.PREFIXES)
    if not roles:
        raise Refusal(
            _("{entity} is not a SAML {kind}.", entity=entity_id, kind=kind), code="wrong_role"
        )
    for role in roles:
        if names.PROTOCOL in role.get("protocolSupportEnumeration", "").split():
            return role
    raise Refusal(
        _("{entity} speaks SAML 1 only. Ask for its SAML 2 metadata.", entity=entity_id),
        code="saml1_only",
    )


def _common(entity: Element, element: Element, role: Any) -> dict[str, Any]:
    """Read what both kinds of provider have. `role` is pysaml2's reading of `element`."""
    dates = element.xpath("ancestor-or-self::*/@validUntil")
    keys = [
        (descriptor.get("use"), _certificates(descriptor))
        for descriptor in element.iterfind("md:KeyDescriptor", names.PREFIXES)
    ]

    def serving(purpose: str) -> list[str]:
        return [each for use, found in keys if use in (None, purpose) for each in found]

    return {
        "entity_id": entity.get("entityID"),
        "name": display_name(entity),
        "signing_certificates": tuple(serving("signing")),
        "encryption_certificates": tuple(
            certificate
            for certificate in serving("encryption")
            if isinstance(key := public_key(certificate), RSAPublicKey) and key.key_size >= 1024
        ),
        "logout_services": _endpoints(role.single_logout_service),
        "name_id_formats": tuple(map(text_of, role.name_id_format)),
        "valid_until": min(map(xml.parse_instant, dates), default=None),
        "unreadable_keys": tuple(n for n, (_use, found) in enumerate(keys, 1) if not found),
    }


def display_name(entity: Element) -> str:
    for path in (".//mdui:DisplayName", ".//md:ServiceName", ".//md:OrganizationDisplayName"):
        labels = [label for label in entity.iterfind(path, names.PREFIXES) if text_of(label)]
        if labels:
            best = min(labels, key=lambda label: not label.get(names.XML_LANG, "").startswith("en"))
            return " ".join(text_of(best).split())[:200]
    return ""


def _certificates(descriptor: Element) -> list[str]:
    """Return a KeyDescriptor's own certificates. pysaml2 would keep only the last of a chain."""
    chains = [
        ["".join(text_of(each).split()) for each in data.iterfind(xml.tag("ds:X509Certificate"))]
        for data in descriptor.iterfind("ds:KeyInfo/ds:X509Data", names.PREFIXES)
    ]
    return leaf_keys(chains)


def _endpoints(services: Iterable[Any]) -> tuple[Endpoint, ...]:
    """Read the endpoints of one service from metadata.

    Only web addresses are kept: they end up in redirects, forms and policy headers.
    """
    endpoints = []
    for service in services:
        location = (service.location or "").strip()
        answers = (service.response_location or "").strip()
        index = (getattr(service, "index", None) or "").strip()
        if is_web_address(location) and (not answers or is_web_address(answers)):
            number = int(index) if re.fullmatch("[0-9]{1,5}", index) else None
            endpoints.append(Endpoint(service.binding or "", location, number, answers))
    return tuple(endpoints)


def is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        return bool(_WEB_ADDRESS.fullmatch(text) and parts.hostname and parts.port != 0)
    except ValueError:
        return False
