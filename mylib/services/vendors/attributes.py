"""The attributes that we can release, and those that a vendor's metadata asks for."""

import re
from typing import NamedTuple

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.protocols.saml.metadata import ServiceProvider
from mylib.protocols.saml.names import CATEGORIES
from mylib.resources.vendor import Vendor

ACCOUNT_ID = "vendorAccountId"
PAIRWISE_ID = "pairwise-id"
TARGETED_ID = "eduPersonTargetedID"
ASSURANCE = "eduPersonAssurance"
_EDU_PERSON = "urn:oid:1.3.6.1.4.1.5923.1.1.1."
_MOST_FIXED = 20
_LONGEST_FIXED = 256


class Definition(NamedTuple):
    uri: str
    label: Message
    # Whether it needs a manager's choice and the reader's consent.
    is_personal: bool = False


ATTRIBUTES = {
    PAIRWISE_ID: Definition(
        "urn:oasis:names:tc:SAML:attribute:pairwise-id", _("Pseudonym with our scope")
    ),
    TARGETED_ID: Definition(_EDU_PERSON + "10", _("Pseudonym in the older form")),
    "eduPersonScopedAffiliation": Definition(_EDU_PERSON + "9", _("Affiliation with our scope")),
    "eduPersonAffiliation": Definition(_EDU_PERSON + "1", _("Affiliation")),
    "eduPersonEntitlement": Definition(_EDU_PERSON + "7", _("Entitlements")),
    "schacHomeOrganization": Definition("urn:oid:1.3.6.1.4.1.25178.1.2.9", _("Our domain")),
    ASSURANCE: Definition(_EDU_PERSON + "11", _("How sure we are of the reader")),
    "displayName": Definition("urn:oid:2.16.840.1.113730.3.1.241", _("Full name"), True),
    "cn": Definition("urn:oid:2.5.4.3", _("Full name, in the older form"), True),
    "givenName": Definition("urn:oid:2.5.4.42", _("Given name"), True),
    "sn": Definition("urn:oid:2.5.4.4", _("Surname"), True),
    "mail": Definition("urn:oid:0.9.2342.19200300.100.1.3", _("E-mail address"), True),
    "eduPersonPrincipalName": Definition(_EDU_PERSON + "6", _("User name at the library"), True),
    "subject-id": Definition(
        "urn:oasis:names:tc:SAML:attribute:subject-id",
        _("An id that is the same at every vendor"),
        True,
    ),
    ACCOUNT_ID: Definition(
        "urn:mylib:attribute:vendor-account-id", _("The vendor's own account id")
    ),
}
PERSONAL = {name: each.label for name, each in ATTRIBUTES.items() if each.is_personal}
# Those by which a vendor could know a reader again.
IDENTIFYING = frozenset({PAIRWISE_ID, TARGETED_ID, ACCOUNT_ID, *PERSONAL})

_ANONYMOUS = ("schacHomeOrganization", "eduPersonScopedAffiliation")
_NAMED = ("mail", "displayName", "givenName", "sn")
_BUNDLES = {
    CATEGORIES["anonymous"]: _ANONYMOUS,
    CATEGORIES["pseudonymous"]: (*_ANONYMOUS, PAIRWISE_ID, ASSURANCE),
    CATEGORIES["personalized"]: (*_ANONYMOUS, "subject-id", ASSURANCE, *_NAMED),
    CATEGORIES["research-and-scholarship"]: (
        "eduPersonPrincipalName",
        TARGETED_ID,
        "eduPersonScopedAffiliation",
        *_NAMED,
    ),
}
_SUBJECT_IDS = {"subject-id": "subject-id", PAIRWISE_ID: PAIRWISE_ID, "any": PAIRWISE_ID}
# Metadata also has the names of SAML 1, and bare ones.
_BY_SPELLING = {
    spelling.lower(): name
    for name, each in ATTRIBUTES.items()
    for spelling in (
        name,
        each.uri,
        f"urn:mace:dir:attribute-def:{name}",
        f"urn:mace:terena.org:attribute-def:{name}",
    )
}


class Wish(NamedTuple):
    """An attribute that a vendor asks for."""

    # Our name for it if we have it, and otherwise the vendor's.
    name: str
    friendly_name: str
    is_required: bool


def uri_of(name: str) -> str:
    """Return the name under which SAML carries an attribute. A fixed one has its own."""
    return ATTRIBUTES[name].uri if name in ATTRIBUTES else name


def wishes_of(provider: ServiceProvider) -> list[Wish]:
    """Return what the metadata asks for: by name, by its categories, and by subject-id:req."""
    bundled = [name for category in provider.categories for name in _BUNDLES.get(category, ())]
    if provider.subject_id in _SUBJECT_IDS:
        bundled.append(_SUBJECT_IDS[provider.subject_id])
    wishes = {name: Wish(name, name, True) for name in bundled}
    for each in sorted(provider.requested, key=lambda each: not each.is_required):
        name = _BY_SPELLING.get(each.name.lower(), each.name)
        shown = name if name in ATTRIBUTES else each.friendly_name or name
        wishes.setdefault(name, Wish(name, shown, each.is_required))
    return list(wishes.values())


def is_anonymous(provider: ServiceProvider) -> bool:
    return CATEGORIES["anonymous"] in provider.categories


def proposed_attributes(provider: ServiceProvider) -> tuple[str, ...]:
    """Return what a new vendor gets at once: the usual, and whatever opaque ones it asks for."""
    asked = {wish.name for wish in wishes_of(provider)}
    usual = set(Vendor.attributes) - ({PAIRWISE_ID} if provider.subject_id == "none" else set())
    withheld = IDENTIFYING if is_anonymous(provider) else {ACCOUNT_ID, *PERSONAL}
    return tuple(name for name in ATTRIBUTES if name in (usual | asked) - withheld)


def read_fixed(text: str) -> tuple[tuple[str, str], ...]:
    """Read lines of the form `name = value`. A name that is repeated has several values."""
    pairs = []
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        name, value = (part.strip() for part in [*re.split("[=＝]", line, maxsplit=1), ""][:2])
        is_name = re.fullmatch(r"[A-Za-z_][\w.-]*(:[\w.:/#%~+-]+)?", name, re.ASCII)
        if not is_name or not value or not value.isprintable():
            raise Refusal(_("Write line {line} as name = value.", line=number))
        if max(len(name), len(value)) > _LONGEST_FIXED:
            raise Refusal(_("Use at most {most} printable characters.", most=_LONGEST_FIXED))
        if name.lower() in _BY_SPELLING:
            raise Refusal(_("We work out {name} ourselves. Choose it from the list.", name=name))
        pairs.append((name, value))
    if len(pairs) > _MOST_FIXED:
        raise Refusal(_("Give at most {most} values.", most=_MOST_FIXED))
    return tuple(dict.fromkeys(pairs))


def show_fixed(pairs: tuple[tuple[str, str], ...]) -> str:
    return "\n".join(f"{name} = {value}" for name, value in pairs)
