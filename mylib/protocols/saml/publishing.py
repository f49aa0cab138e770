"""Writing metadata."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lxml import etree

from mylib.protocols.saml import names, xml
from mylib.protocols.saml.metadata import Endpoint, IdentityProvider, Provider, ServiceProvider
from mylib.protocols.saml.signatures import add_key_info
from mylib.protocols.saml.xml import Element, add

CONTENT_TYPE = "application/samlmetadata+xml"
SECURITY = "security"


class Logo(NamedTuple):
    url: str
    width: int
    height: int


@dataclass(frozen=True, kw_only=True)
class About:
    """What a federation asks to know of an entity. Texts are keyed by language."""

    names: Mapping[str, str] = field(default_factory=dict)
    descriptions: Mapping[str, str] = field(default_factory=dict)
    organisation: Mapping[str, str] = field(default_factory=dict)
    home_url: str = ""
    privacy_url: str = ""
    error_url: str = ""
    logos: Sequence[Logo] = ()
    # E-mail addresses, by SAML's contactType or by SECURITY.
    contacts: Mapping[str, str] = field(default_factory=dict)
    # Entity attributes' values, by their names.
    attributes: Mapping[str, Sequence[str]] = field(default_factory=dict)


def identity_provider_metadata(provider: IdentityProvider, about: About | None = None) -> bytes:
    about = about or _named(provider)
    role = _role(provider, "md:IDPSSODescriptor", about, about.attributes, provider.scopes)
    _add_endpoints(role, "md:ArtifactResolutionService", provider.artifact_resolvers)
    _add_logout_and_formats(role, provider)
    _add_endpoints(role, "md:SingleSignOnService", provider.sign_on_services)
    return _document(role, about)


def service_provider_metadata(provider: ServiceProvider, about: About | None = None) -> bytes:
    about = about or _named(provider)
    attributes = {
        **about.attributes,
        names.CATEGORY: provider.categories,
        names.SUBJECT_ID_REQUIREMENT: provider.subject_id.split(),
    }
    role = _role(provider, "md:SPSSODescriptor", about, attributes)
    role.set("AuthnRequestsSigned", str(provider.signs_requests).lower())
    role.set("WantAssertionsSigned", "true")
    for key in role.iterfind("md:KeyDescriptor[@use='encryption']", names.PREFIXES):
        for cipher in provider.ciphers:
            add(key, "md:EncryptionMethod", Algorithm=cipher)
    _add_logout_and_formats(role, provider)
    _add_endpoints(role, "md:AssertionConsumerService", provider.consumers)
    if provider.requested:
        service = add(role, "md:AttributeConsumingService", index="0")
        _add_texts(service, "md:ServiceName", about.names or {"en": provider.entity_id})
        for each in provider.requested:
            add(
                service,
                "md:RequestedAttribute",
                Name=each.name,
                NameFormat=names.name_format(each.name),
                FriendlyName=each.friendly_name,
                isRequired=str(each.is_required).lower(),
            )
    return _document(role, about)


def _named(provider: Provider) -> About:
    return About(names={"en": provider.name} if provider.name else {})


def _role(
    provider: Provider,
    name: str,
    about: About,
    attributes: Mapping[str, Sequence[str]],
    scopes: tuple[str, ...] = (),
) -> Element:
    prefixes = ("ds", "mdui", "shibmd", "mdattr", "saml", "remd")
    entity = xml.new("md:EntityDescriptor", *prefixes, entityID=provider.entity_id)
    _add_entity_attributes(entity, {key: values for key, values in attributes.items() if values})
    role = add(entity, name, protocolSupportEnumeration=names.PROTOCOL, errorURL=about.error_url)
    if scopes or about.names:
        extensions = add(role, "md:Extensions")
        for scope in scopes:
            add(extensions, "shibmd:Scope", scope, regexp="false")
        if about.names:
            _add_display(add(extensions, "mdui:UIInfo"), about)
    for certificate in provider.signing_certificates:
        add_key_info(add(role, "md:KeyDescriptor", use="signing"), certificate)
    for certificate in provider.encryption_certificates:
        add_key_info(add(role, "md:KeyDescriptor", use="encryption"), certificate)
    return role


def _add_entity_attributes(entity: Element, attributes: Mapping[str, Sequence[str]]) -> None:
    if not attributes:
        return
    listed = add(add(entity, "md:Extensions"), "mdattr:EntityAttributes")
    for name, values in attributes.items():
        attribute = add(listed, "saml:Attribute", Name=name, NameFormat=names.URI_NAME_FORMAT)
        for value in values:
            add(attribute, "saml:AttributeValue", value)


def _add_display(display: Element, about: About) -> None:
    _add_texts(display, "mdui:DisplayName", about.names)
    _add_texts(display, "mdui:Description", about.descriptions)
    for logo in about.logos:
        add(display, "mdui:Logo", logo.url, width=str(logo.width), height=str(logo.height))
    _add_texts(display, "mdui:InformationURL", dict.fromkeys(about.names, about.home_url))
    _add_texts(display, "mdui:PrivacyStatementURL", dict.fromkeys(about.names, about.privacy_url))


def _add_texts(parent: Element, name: str, texts: Mapping[str, str]) -> None:
    for language, text in texts.items():
        if text:
            add(parent, name, text).set(names.XML_LANG, language)


def _add_logout_and_formats(role: Element, provider: Provider) -> None:
    _add_endpoints(role, "md:SingleLogoutService", provider.logout_services)
    for name_id_format in provider.name_id_formats:
        add(role, "md:NameIDFormat", name_id_format)


def _add_endpoints(role: Element, name: str, endpoints: tuple[Endpoint, ...]) -> None:
    for endpoint in endpoints:
        add(
            role,
            name,
            Binding=endpoint.binding,
            Location=endpoint.location,
            ResponseLocation=endpoint.response_location,
            index=None if endpoint.index is None else str(endpoint.index),
        )


def _add_people(entity: Element, about: About) -> None:
    if about.organisation and about.home_url:
        organisation = add(entity, "md:Organization")
        _add_texts(organisation, "md:OrganizationName", about.organisation)
        _add_texts(organisation, "md:OrganizationDisplayName", about.names or about.organisation)
        urls = dict.fromkeys(about.organisation, about.home_url)
        _add_texts(organisation, "md:OrganizationURL", urls)
    for kind, address in about.contacts.items():
        contact = add(entity, "md:ContactPerson", contactType="other" if kind == SECURITY else kind)
        if kind == SECURITY:
            contact.set(xml.tag("remd:contactType"), names.SECURITY_CONTACT)
        # REFEDS requires a name for the security contact, and takes a team's.
        add(contact, "md:GivenName", f"{kind.capitalize()} contact")
        add(contact, "md:EmailAddress", f"mailto:{address}")


def _document(role: Element, about: About) -> bytes:
    entity = role.getparent()
    _add_people(entity, about)
    etree.cleanup_namespaces(entity)
    data: bytes = etree.tostring(entity, encoding="UTF-8", xml_declaration=True, pretty_print=True)
    return data
