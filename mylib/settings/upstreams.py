"""The systems that can vouch for a reader. Each counts only if `mylib.authenticators` names it."""

import re
import string
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from mylib.i18n import _
from mylib.protocols.sip2 import FLAG_COUNT, SUMS
from mylib.protocols.sip2_dates import ORDERS
from mylib.settings.values import OptionalAddress, Seconds, Words, is_loopback, web_address, words

METADATA_SOURCES = ("metadata", "metadata_url", "metadata_xml")
# These name other ways to sign in, other sources of roles, or other pages under /login.
_RESERVED_NAMES = {
    *("local", "sip2", "ldap", "radius", "saml", "oidc"),
    *("card", "code", "passkey", "passkeys"),
}


def _not_one_of(choices: Iterable[str]) -> ValueError:
    return ValueError(_("expected one of: {choices}", choices=", ".join(choices)))


def _not_lines_like(shape: str) -> ValueError:
    return ValueError(_("expected lines such as `{shape}`", shape=shape))


def _sip2_encoding(text: str) -> str:
    try:
        if "63|\r".encode(text) == b"63|\r":
            return text
    except LookupError:
        pass
    raise ValueError(_("expected an encoding such as utf-8, cp850 or gb18030"))


def _sip2_checksum(text: str) -> str:
    if text not in SUMS:
        raise _not_one_of(SUMS)
    return text


def _sip2_separator(text: str) -> str:
    if len(text) != 1 or text not in string.punctuation:
        raise ValueError(_("expected one punctuation mark, such as | or ^"))
    return text


def _sip2_date_order(text: str) -> str:
    if text.lower() not in ORDERS:
        raise _not_one_of(ORDERS)
    return text.lower()


def _sip2_flags(text: str) -> tuple[frozenset[int], ...]:
    places = {str(place) for place in range(1, FLAG_COUNT + 1)}
    groups = [word.split("+") for word in words(text)]
    if not all(places.issuperset(group) for group in groups):
        raise ValueError(
            _("expected flag numbers from 1 to {last}, such as `1+2+3+4 11`", last=FLAG_COUNT)
        )
    return tuple(frozenset(map(int, group)) for group in groups)


def _ldap_url(text: str) -> str:
    parts = urlsplit(text)
    is_server = parts.hostname and parts.port != 0 and not parts.path.strip("/")
    if parts.scheme not in {"ldap", "ldaps"} or not is_server or parts.username:
        raise ValueError(_("expected ldap://HOST or ldaps://HOST, with a port or without"))
    return text


def _ldap_filter(text: str) -> str:
    if "{login}" not in text or text[0] != "(" or text.count("(") != text.count(")"):
        raise ValueError(
            _("expected a filter with {login} in it, such as (uid={login})", login="{login}")
        )
    return text


def _role_lines(shape: str) -> Callable[[str], tuple[tuple[str, str], ...]]:
    """Return a parser of lines like `shape`, which gives pairs of a role and its condition."""

    def parse(text: str) -> tuple[tuple[str, str], ...]:
        lines = [line.partition(":") for line in text.splitlines() if line.strip()]
        pairs = tuple((role.strip(), condition.strip()) for role, _colon, condition in lines)
        for role, condition in pairs:
            if not role or not condition or ("=" in shape and "=" not in condition):
                raise _not_lines_like(shape)
        return pairs

    return parse


def _required_claims(text: str) -> tuple[tuple[str, str], ...]:
    lines = [line.partition("=") for line in text.splitlines() if line.strip()]
    pairs = tuple((claim.strip(), value.strip()) for claim, _equals, value in lines)
    if not all(claim and value for claim, value in pairs):
        raise _not_lines_like("hd = campus.example")
    return pairs


def _issuer(text: str) -> str:
    """Read an issuer's URL. Consoles often show only its discovery document's, so take that too."""
    parts = urlsplit(web_address(text))
    if parts.scheme == "http" and not is_loopback(parts.hostname or ""):
        raise ValueError(_("plain http is allowed on loopback only; use https"))
    if "{tenantid}" in text.lower():
        raise ValueError(
            _("expected your tenant’s own URL, with its id in place of {mark}", mark="{tenantid}")
        )
    if parts.query or parts.fragment or "@" in parts.netloc or parts.port == 0:
        raise ValueError(_("expected a URL with no query, such as https://id.campus.example"))
    return text.removesuffix("/.well-known/openid-configuration")


def _certificate(text: str) -> str:
    """Read PEM, or the bare base64 that metadata holds, and return the certificate in base64."""
    # Imported late, so that a site without it does not load SAML to check its settings.
    from mylib.protocols.saml.keys import certificate_from_pem, certificate_pem

    return certificate_from_pem(text if "-----" in text else certificate_pem(text))


def provider_name(text: str) -> str:
    if not re.fullmatch(r"[a-z0-9]{1,32}", text):
        raise ValueError(_("expected up to 32 lower-case letters and digits, such as campus"))
    if text in _RESERVED_NAMES:
        raise ValueError(_("the name {name} is reserved", name=text))
    return text


def provider_kind(text: str) -> str:
    if text.lower() not in PROVIDER_KINDS:
        raise _not_one_of(PROVIDER_KINDS)
    return text.lower()


RoleLines = tuple[tuple[str, str], ...]
GroupDnRoles = Annotated[RoleLines, _role_lines("verified: cn=staff,dc=campus,dc=example")]
GroupRoles = Annotated[RoleLines, _role_lines("verified: staff")]
AttributeRoles = Annotated[RoleLines, _role_lines("verified: eduPersonAffiliation = member")]
ClaimRoles = Annotated[RoleLines, _role_lines("verified: groups = students")]


@dataclass(frozen=True, repr=False)
class Sip2Settings:
    address: OptionalAddress = None
    user: str = ""
    password: str = ""
    location: str = ""
    institution: str = ""
    encoding: Annotated[str, _sip2_encoding] = "utf-8"
    checksum: Annotated[str | None, _sip2_checksum] = None
    allow_unchecked_pin: bool = False
    expiry_fields: Words = ("PX", "PA")
    date_order: Annotated[str | None, _sip2_date_order] = None
    separator: Annotated[str, _sip2_separator] = "|"
    blocking_flags: Annotated[tuple[frozenset[int], ...], _sip2_flags] = ()
    tls: bool = False
    ca_file: Path | None = None
    timeout: Seconds = 4
    roles: Words = ("cardholder",)


@dataclass(frozen=True, repr=False)
class LdapSettings:
    url: Annotated[str, _ldap_url] = ""
    base: str = ""
    filter: Annotated[str, _ldap_filter] = "(uid={login})"
    bind_dn: str = ""
    bind_password: str = ""
    starttls: bool = True
    ca_file: Path | None = None
    timeout: Seconds = 4
    roles: Words = ()
    group_roles: GroupDnRoles = ()
    nested_groups: bool = True
    domain: Words = ()


@dataclass(frozen=True, repr=False)
class UpstreamRadiusSettings:
    address: OptionalAddress = None
    secret: str = ""
    allow_unsigned: bool = False
    timeout: Seconds = 4
    roles: Words = ()
    group_roles: GroupRoles = ()


@dataclass(frozen=True)
class UpstreamSamlSettings:
    metadata: Path | None = None
    metadata_url: Annotated[str, web_address] = ""
    metadata_certificate: Annotated[str, _certificate] = ""
    metadata_xml: str = ""
    entity_id: str = ""
    label: str = ""
    label_zh: str = ""
    id_attribute: str = ""
    roles: Words = ()
    attribute_roles: AttributeRoles = ()

    @property
    def sources(self) -> list[str]:
        """The fields that give metadata. A usable provider has exactly one."""
        return [each for each in METADATA_SOURCES if getattr(self, each)]


@dataclass(frozen=True, repr=False)
class OidcSettings:
    issuer: Annotated[str, _issuer] = ""
    client_id: str = ""
    client_secret: str = ""
    label: str = ""
    label_zh: str = ""
    scopes: Words = ("openid", "profile", "email")
    required_claims: Annotated[tuple[tuple[str, str], ...], _required_claims] = ()
    roles: Words = ()
    claim_roles: ClaimRoles = ()
    ca_file: Path | None = None
    timeout: Seconds = 8


ProviderSettings = OidcSettings | UpstreamSamlSettings
# The section that `mylib.provider.NAME.kind` chooses.
PROVIDER_KINDS: dict[str, type[ProviderSettings]] = {
    "oidc": OidcSettings,
    "saml": UpstreamSamlSettings,
}
