"""The systems that can vouch for a reader. Each counts only if `mylib.authenticators` names it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from mylib.i18n import _
from mylib.settings import upstream_values
from mylib.settings.values import OptionalAddress, Seconds, Words, web_address

METADATA_SOURCES = ("metadata", "metadata_url", "metadata_xml")
# These name other ways to sign in, other sources of roles, or other pages under /login.
_RESERVED_NAMES = {
    *("local", "sip2", "ldap", "radius", "saml", "oidc"),
    *("card", "code", "passkey", "passkeys"),
}


def provider_name(text: str) -> str:
    if not re.fullmatch(r"[a-z0-9]{1,32}", text):
        raise ValueError(_("expected up to 32 lower-case letters and digits, such as campus"))
    if text in _RESERVED_NAMES:
        raise ValueError(_("the name {name} is reserved", name=text))
    return text


def provider_kind(text: str) -> str:
    if text.lower() not in PROVIDER_KINDS:
        raise upstream_values.not_one_of(PROVIDER_KINDS)
    return text.lower()


RoleLines = tuple[tuple[str, str], ...]
GroupDnRoles = Annotated[
    RoleLines, upstream_values.role_lines("verified: cn=staff,dc=campus,dc=example")
]
GroupRoles = Annotated[RoleLines, upstream_values.role_lines("verified: staff")]
AttributeRoles = Annotated[
    RoleLines, upstream_values.role_lines("verified: eduPersonAffiliation = member")
]
ClaimRoles = Annotated[RoleLines, upstream_values.role_lines("verified: groups = students")]


@dataclass(frozen=True, repr=False)
class Sip2Settings:
    """The library system that checks cards and PINs, if `mylib.authenticators` has `sip2`."""

    address: OptionalAddress = None
    """Its `HOST:PORT`. It is required."""
    user: str = ""
    """The portal's own SIP2 login (`CN`)."""
    password: str = ""
    """That login's password (`CO`)."""
    location: str = ""
    """That login's location code (`CP`)."""
    institution: str = ""
    """The institution code (`AO`)."""
    encoding: Annotated[str, upstream_values.sip2_encoding] = "utf-8"
    """The messages' character encoding, such as `cp850` or `gb18030`."""
    checksum: Annotated[str | None, upstream_values.sip2_checksum] = None
    """Set it to require checksums on replies, adding up non-ASCII text as `bytes`, `signed-bytes`
    or `characters`. Requests always have one, by default as `bytes`.
    """
    allow_unchecked_pin: bool = False
    """Whether to admit a valid card when the reply has no `CQ`. Unless the system answers a wrong
    PIN with `BLN` or `CQN`, **any PIN then works**.
    """
    expiry_fields: Words = ("PX", "PA")
    """The first of these fields that starts with a date is the card's last day."""
    date_order: Annotated[str | None, upstream_values.sip2_date_order] = None
    """`dmy`, `mdy` or `ymd`. Without it, a date such as `03/04/2031` is taken as the earlier of its
    readings, and managers are told.
    """
    separator: Annotated[str, upstream_values.sip2_separator] = "|"
    """The punctuation mark between fields, such as `^`."""
    blocking_flags: Annotated[tuple[frozenset[int], ...], upstream_values.sip2_flags] = ()
    """Other status flags that refuse a card, counted from 1 to 14. `1+2+3+4 11` means the first
    four together, or the eleventh.
    """
    tls: bool = False
    """Whether the server uses TLS. Without it, PINs cross the network in clear."""
    ca_file: Path | None = None
    """A PEM file of the only authorities to trust for its certificate.

    Default: the machine's authorities
    """
    timeout: Seconds = 4
    """The time for the whole exchange, with up to three tries of each message."""
    roles: Words = ("cardholder",)
    """The roles that a valid card gives."""


@dataclass(frozen=True, repr=False)
class LdapSettings:
    """The directory that checks passwords, if `mylib.authenticators` has `ldap`."""

    url: Annotated[str, upstream_values.ldap_url] = ""
    """`ldap://HOST` or `ldaps://HOST`, with a port or without. It is required."""
    base: str = ""
    """The DN under which to search for people. It is required."""
    filter: Annotated[str, upstream_values.ldap_filter] = "(uid={login})"
    """The filter that finds a person. It must have `{login}`, which stands for the escaped login.
    """
    bind_dn: str = ""
    """The DN of the account that searches. Without one, the search is anonymous."""
    bind_password: str = ""
    """That account's password, which is then required."""
    starttls: bool = True
    """Whether `ldap://` uses StartTLS. Without it, passwords cross the network in clear."""
    ca_file: Path | None = None
    """A PEM file of the only authorities to trust. The certificate and its host name are always
    verified.

    Default: the machine's authorities
    """
    timeout: Seconds = 4
    """The time for the whole exchange."""
    roles: Words = ()
    """The roles of everyone who signs in this way."""
    group_roles: GroupDnRoles = ()
    """Lines of `ROLE: GROUP DN`. Membership is the person's `memberOf`, or the group's `member`,
    `uniqueMember` or `memberUid`, or the person's primary group.
    """
    nested_groups: bool = True
    """Whether to follow groups within groups, up to 10 deep."""
    domain: Words = ()
    r"""Names that readers may type with their login, at the form and at a gateway. With
    `CAMPUS campus.example`, both `CAMPUS\ann` and `ann@campus.example` are `ann`.
    """


@dataclass(frozen=True, repr=False)
class UpstreamRadiusSettings:
    """The RADIUS server that checks passwords, if `mylib.authenticators` has `radius`."""

    address: OptionalAddress = None
    """Its `HOST:PORT`. It is required."""
    secret: str = ""
    """The shared secret. It is required."""
    allow_unsigned: bool = False
    """Whether to believe replies that have no Message-Authenticator."""
    timeout: Seconds = 4
    """The time for two tries together."""
    roles: Words = ()
    """The roles of everyone who signs in this way."""
    group_roles: GroupRoles = ()
    """Lines of `ROLE: GROUP`, where the group is a whole Class or Filter-Id of the Access-Accept.
    """


@dataclass(frozen=True)
class UpstreamSamlSettings:
    """The identity provider at which readers sign in, if `mylib.authenticators` has `saml`. Give
    its metadata in exactly one of three ways. It may describe one provider, or be a federation's
    aggregate.
    """

    metadata: Path | None = None
    """The metadata, as a file. Its signature is not checked."""
    metadata_url: Annotated[str, web_address] = ""
    """The metadata, as a URL. It is fetched again every `mylib.saml.metadata_refresh`, or halfway
    to its end if that is sooner.
    """
    metadata_certificate: Annotated[str, upstream_values.certificate] = ""
    """The certificate that must have signed the whole download, as PEM text or bare Base64. It is
    required with a URL.
    """
    metadata_xml: str = ""
    """The metadata, as the XML itself. Its signature is not checked."""
    entity_id: str = ""
    """Which provider to use, in an aggregate.

    Default: the only one
    """
    label: str = ""
    """The provider's name on the button.

    Default: from the metadata
    """
    label_zh: str = ""
    """That name on Chinese pages."""
    id_attribute: str = ""
    """The attribute that names a person for good. Without it, that is a persistent NameID, or else
    the first of `pairwise-id`, `subject-id`, `eduPersonTargetedID` and `eduPersonPrincipalName`.
    """
    roles: Words = ()
    """The roles of everyone who signs in this way."""
    attribute_roles: AttributeRoles = ()
    """Lines of `ROLE: ATTRIBUTE = VALUE`. An attribute goes by its URI or its usual name."""

    @property
    def sources(self) -> list[str]:
        """The fields that give metadata. A usable provider has exactly one."""
        return [each for each in METADATA_SOURCES if getattr(self, each)]


@dataclass(frozen=True, repr=False)
class OidcSettings:
    """The OpenID provider at which readers sign in, if `mylib.authenticators` has `oidc`."""

    issuer: Annotated[str, upstream_values.issuer] = ""
    """The provider's URL, or that of its discovery document. It is required. Plain http is allowed
    on loopback only.
    """
    client_id: str = ""
    """The id that the provider gave the portal. It is required."""
    client_secret: str = ""
    """The secret that goes with that id. It is required."""
    label: str = ""
    """The provider's name on the button.

    Default: "your institution", or a further provider's name
    """
    label_zh: str = ""
    """That name on Chinese pages."""
    scopes: Words = ("openid", "profile", "email")
    """What to ask for. Some providers send groups only for the scope `groups`."""
    required_claims: Annotated[tuple[tuple[str, str], ...], upstream_values.required_claims] = ()
    """Lines of `CLAIM = VALUE`. Only people who have every claim listed can sign in. Of several
    lines for one claim, any will do.
    """
    roles: Words = ()
    """The roles of everyone who signs in this way."""
    claim_roles: ClaimRoles = ()
    """Lines of `ROLE: CLAIM = VALUE`."""
    ca_file: Path | None = None
    """A PEM file of the only authorities to trust for the provider's certificate.

    Default: the machine's authorities
    """
    timeout: Seconds = 8
    """The time for all the calls of one step together."""


ProviderSettings = OidcSettings | UpstreamSamlSettings
# The section that `mylib.provider.NAME.kind` chooses.
PROVIDER_KINDS: dict[str, type[ProviderSettings]] = {
    "oidc": OidcSettings,
    "saml": UpstreamSamlSettings,
}
