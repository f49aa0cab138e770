"""The options of each way to sign in. Their names are relative to its section of the settings."""

from mylib.i18n import _
from mylib.protocols.sip2 import SUMS
from mylib.protocols.sip2_dates import ORDERS
from mylib.services.setting_up.options import SECONDS, Option, fixed
from mylib.services.setting_up.site_options import readers_roles, under

_RARE = _("Rarely needed")
_ROLES = Option(
    "roles", _("Roles for everyone who signs in this way"), choices=readers_roles, several=True
)
_TIMEOUT = Option("timeout", _("Seconds to wait for an answer"), unit=SECONDS, most=30)
_BUTTON = [
    Option("label", _("Words on the button"), _("The provider’s name, such as Sample University.")),
    Option("label_zh", _("Words on the button, in Chinese")),
]


def _more_roles(name: str, example: str) -> Option:
    hint = _("One rule a line, with the role’s short name first: {example}", example=example)
    return Option(name, _("Roles for some of them"), hint, rows=3)


LOCAL = [
    Option(
        "card_pattern",
        _("What a card number looks like"),
        _("A regular expression. Nobody can register a login that looks like a card number."),
    )
]

SIP2 = [
    Option("address", _("Server"), _("With its port, such as ils.library.example:6001.")),
    Option("tls", _("The server uses TLS")),
    Option("user", _("User name"), _("The portal’s own, in the library system.")),
    Option("password", _("Password"), is_secret=True, sent_to=("address", "tls")),
    Option("institution", _("Institution code")),
    Option("location", _("Location code")),
    _ROLES,
    *under(
        _RARE,
        Option("encoding", _("Character encoding"), _("Such as utf-8, cp850 or gb18030.")),
        Option(
            "checksum",
            _("How the server sums its messages"),
            choices=fixed({"": _("Do not check"), **{name: name for name in SUMS}}),
        ),
        Option("separator", _("Field separator")),
        Option("expiry_fields", _("Fields that hold the card’s last day")),
        Option(
            "date_order",
            _("Order of day, month and year"),
            choices=fixed({"": _("Not stated"), **{name: name for name in ORDERS}}),
        ),
        Option("blocking_flags", _("Status flags that block a card"), _("Such as 1+2+3+4 11.")),
        Option(
            "allow_unchecked_pin",
            _("Admit a card when the server does not say that the PIN is right"),
            _("A card number alone may then sign in."),
        ),
        _TIMEOUT,
        folded=True,
    ),
]

LDAP = [
    Option("url", _("Server"), _("Such as ldaps://directory.campus.example.")),
    Option("base", _("Where to search"), _("Such as ou=people,dc=campus,dc=example.")),
    Option(
        "filter",
        _("Search filter"),
        _("For Active Directory: {example}", example="(sAMAccountName={login})"),
    ),
    Option("bind_dn", _("The account that searches"), _("Leave it empty to search anonymously.")),
    Option("bind_password", _("Password"), is_secret=True, sent_to=("url", "starttls")),
    _ROLES,
    _more_roles("group_roles", "verified: cn=staff,dc=campus,dc=example"),
    *under(
        _RARE,
        Option("domain", _("Domains that people type with their login")),
        Option("nested_groups", _("Count groups within groups")),
        Option(
            "starttls",
            _("Encrypt an ldap:// connection with STARTTLS"),
            _("Without it, passwords travel unencrypted."),
        ),
        _TIMEOUT,
        folded=True,
    ),
]

RADIUS = [
    Option("address", _("Server"), _("With its port, such as radius.campus.example:1812.")),
    Option("secret", _("Shared secret"), is_secret=True, sent_to=("address",)),
    _ROLES,
    _more_roles("group_roles", "verified: staff"),
    *under(
        _RARE,
        Option(
            "allow_unsigned",
            _("Accept replies without Message-Authenticator"),
            _("A forged reply could then sign someone in."),
        ),
        _TIMEOUT,
        folded=True,
    ),
]

SAML = [
    *_BUTTON,
    Option(
        "metadata_url",
        _("Address of its metadata"),
        _("Whoever runs the provider can give you this, and the certificate."),
    ),
    Option("metadata_certificate", _("The certificate that signs the metadata"), rows=3),
    Option("metadata_xml", _("Or paste the metadata"), rows=3),
    _ROLES,
    _more_roles("attribute_roles", "verified: eduPersonAffiliation = member"),
    *under(
        _RARE,
        Option("entity_id", _("Entity id"), _("If the metadata lists several providers.")),
        Option(
            "id_attribute",
            _("The attribute that identifies a reader"),
            _("Changing it later parts readers from their accounts."),
        ),
        folded=True,
    ),
]

OIDC = [
    *_BUTTON,
    Option("issuer", _("Issuer"), _("The provider’s address, such as https://id.campus.example.")),
    Option("client_id", _("Client id")),
    Option("client_secret", _("Client secret"), is_secret=True, sent_to=("issuer",)),
    Option(
        "required_claims",
        _("Admit only those with these claims"),
        _(
            "One a line, such as hd = campus.example. "
            "Without that one, Google admits every Google account."
        ),
        rows=2,
    ),
    _ROLES,
    _more_roles("claim_roles", "verified: groups = students"),
    *under(_RARE, Option("scopes", _("Scopes")), _TIMEOUT, folded=True),
]
