"""The URIs that the SAML specifications define."""

ASSERTION = "urn:oasis:names:tc:SAML:2.0:assertion"
PROTOCOL = "urn:oasis:names:tc:SAML:2.0:protocol"
METADATA = "urn:oasis:names:tc:SAML:2.0:metadata"
METADATA_UI = "urn:oasis:names:tc:SAML:metadata:ui"
METADATA_ATTRIBUTES = "urn:oasis:names:tc:SAML:metadata:attribute"
REFEDS_METADATA = "http://refeds.org/metadata"
SHIBBOLETH = "urn:mace:shibboleth:metadata:1.0"
XMLDSIG = "http://www.w3.org/2000/09/xmldsig#"
XMLENC = "http://www.w3.org/2001/04/xmlenc#"
SOAP_ENVELOPE = "http://schemas.xmlsoap.org/soap/envelope/"
XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"

PREFIXES = {
    "saml": ASSERTION,
    "samlp": PROTOCOL,
    "md": METADATA,
    "mdui": METADATA_UI,
    "mdattr": METADATA_ATTRIBUTES,
    "remd": REFEDS_METADATA,
    "shibmd": SHIBBOLETH,
    "ds": XMLDSIG,
    "xenc": XMLENC,
    "soap": SOAP_ENVELOPE,
}

REDIRECT = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect"
POST = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST"
ARTIFACT = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Artifact"
SOAP = "urn:oasis:names:tc:SAML:2.0:bindings:SOAP"

PERSISTENT = "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent"
TRANSIENT = "urn:oasis:names:tc:SAML:2.0:nameid-format:transient"
EMAIL = "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress"
UNSPECIFIED = "urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified"

SUCCESS = "urn:oasis:names:tc:SAML:2.0:status:Success"
REQUESTER = "urn:oasis:names:tc:SAML:2.0:status:Requester"
RESPONDER = "urn:oasis:names:tc:SAML:2.0:status:Responder"
NO_PASSIVE = "urn:oasis:names:tc:SAML:2.0:status:NoPassive"
REQUEST_DENIED = "urn:oasis:names:tc:SAML:2.0:status:RequestDenied"
INVALID_NAME_ID_POLICY = "urn:oasis:names:tc:SAML:2.0:status:InvalidNameIDPolicy"
UNKNOWN_PRINCIPAL = "urn:oasis:names:tc:SAML:2.0:status:UnknownPrincipal"
PARTIAL_LOGOUT = "urn:oasis:names:tc:SAML:2.0:status:PartialLogout"

BEARER = "urn:oasis:names:tc:SAML:2.0:cm:bearer"
URI_NAME_FORMAT = "urn:oasis:names:tc:SAML:2.0:attrname-format:uri"
BASIC_NAME_FORMAT = "urn:oasis:names:tc:SAML:2.0:attrname-format:basic"
PASSWORD_PROTECTED = "urn:oasis:names:tc:SAML:2.0:ac:classes:PasswordProtectedTransport"

# The names of entity attributes, and their values.
CATEGORY = "http://macedir.org/entity-category"
CATEGORY_SUPPORT = "http://macedir.org/entity-category-support"
CERTIFICATION = "urn:oasis:names:tc:SAML:attribute:assurance-certification"
SUBJECT_ID_REQUIREMENT = "urn:oasis:names:tc:SAML:profiles:subject-id:req"
CATEGORIES = {
    "anonymous": "https://refeds.org/category/anonymous",
    "pseudonymous": "https://refeds.org/category/pseudonymous",
    "personalized": "https://refeds.org/category/personalized",
    "research-and-scholarship": "http://refeds.org/category/research-and-scholarship",
}
SIRTFI = "https://refeds.org/sirtfi"
SECURITY_CONTACT = "http://refeds.org/metadata/contactType/security"
ASSURANCE = "https://refeds.org/assurance"


def name_format(attribute_name: str) -> str:
    return URI_NAME_FORMAT if ":" in attribute_name else BASIC_NAME_FORMAT
