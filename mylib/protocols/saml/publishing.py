"""Writing metadata."""

from lxml import etree

from mylib.protocols.saml import names, xml
from mylib.protocols.saml.metadata import Endpoint, IdentityProvider, Provider, ServiceProvider
from mylib.protocols.saml.signatures import add_key_info
from mylib.protocols.saml.xml import Element, add

CONTENT_TYPE = "application/samlmetadata+xml"


def identity_provider_metadata(provider: IdentityProvider) -> bytes:
    role = _role(provider, "md:IDPSSODescriptor", provider.scopes)
    _add_endpoints(role, "md:ArtifactResolutionService", provider.artifact_resolvers)
    _add_logout_and_formats(role, provider)
    _add_endpoints(role, "md:SingleSignOnService", provider.sign_on_services)
    return _document(role)


def service_provider_metadata(provider: ServiceProvider) -> bytes:
    role = _role(provider, "md:SPSSODescriptor")
    role.set("AuthnRequestsSigned", str(provider.signs_requests).lower())
    role.set("WantAssertionsSigned", "true")
    for key in role.iterfind("md:KeyDescriptor[@use='encryption']", names.PREFIXES):
        for cipher in provider.ciphers:
            add(key, "md:EncryptionMethod", Algorithm=cipher)
    _add_logout_and_formats(role, provider)
    _add_endpoints(role, "md:AssertionConsumerService", provider.consumers)
    return _document(role)


def _role(provider: Provider, name: str, scopes: tuple[str, ...] = ()) -> Element:
    entity = xml.new("md:EntityDescriptor", "ds", "mdui", "shibmd", entityID=provider.entity_id)
    role = add(entity, name, protocolSupportEnumeration=names.PROTOCOL)
    if scopes or provider.name:
        extensions = add(role, "md:Extensions")
        for scope in scopes:
            add(extensions, "shibmd:Scope", scope, regexp="false")
        if provider.name:
            label = add(add(extensions, "mdui:UIInfo"), "mdui:DisplayName", provider.name)
            label.set(names.XML_LANG, "en")
    for certificate in provider.signing_certificates:
        add_key_info(add(role, "md:KeyDescriptor", use="signing"), certificate)
    for certificate in provider.encryption_certificates:
        add_key_info(add(role, "md:KeyDescriptor", use="encryption"), certificate)
    return role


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


def _document(role: Element) -> bytes:
    data: bytes = etree.tostring(
        role.getparent(), encoding="UTF-8", xml_declaration=True, pretty_print=True
    )
    return data
