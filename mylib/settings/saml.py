"""Who we are in SAML, what we tell a federation, and the identity provider that we replace."""

import base64
import re
from dataclasses import dataclass, field
from typing import Annotated

from mylib.i18n import _
from mylib.protocols.addresses import AddressSet
from mylib.protocols.saml.computed_ids import RECIPES
from mylib.protocols.saml.names import CATEGORIES
from mylib.settings import values
from mylib.settings.values import Addresses, Seconds

# What of an account the old provider knew the reader by. Our logins are in lower case.
OLD_SOURCES = ("login", "upper-case-login", "card", "email")
_IN_BASE64 = "base64:"


def _entity_id(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9+.-]*:[!-~]+", text) or len(text) > 1024:
        raise ValueError(_("expected a URL or URN, such as https://idp.library.example/idp"))
    return text


def _categories(text: str) -> tuple[str, ...]:
    if not set(chosen := values.words(text)) <= set(CATEGORIES):
        raise ValueError(f"expected some of: {', '.join(CATEGORIES)}")
    return tuple(dict.fromkeys(chosen))


def _endpoints(text: str) -> tuple[str, ...]:
    for each in (listed := values.words(text)):
        if not re.fullmatch(r"(https?://[\w.:\[\]-]+)?/[\w.~/%:@+=-]+", each, re.ASCII):
            raise ValueError(
                _("expected URLs or paths with no query, such as /idp/profile/SAML2/SSO")
            )
    return listed


def _index(text: str) -> int:
    if values.count(text) > 65535:
        raise ValueError(_("expected a number from 0 to 65535"))
    return int(text)


def _recipe(text: str) -> str:
    if text not in RECIPES:
        raise ValueError(f"expected one of: {', '.join(RECIPES)}")
    return text


def _source(text: str) -> str:
    if text not in OLD_SOURCES:
        raise ValueError(f"expected one of: {', '.join(OLD_SOURCES)}")
    return text


def _salt(text: str) -> str:
    try:
        salt_bytes(text)
    except ValueError:
        raise ValueError(_("expected Base64 after {mark}", mark=_IN_BASE64)) from None
    return text


def salt_bytes(text: str) -> bytes:
    """Return a salt's bytes. One that is not plain text is written as `base64:` and its Base64."""
    if text.startswith(_IN_BASE64):
        return base64.b64decode(text.removeprefix(_IN_BASE64).strip(), validate=True)
    return text.encode()


Contact = Annotated[str, values.email_address]
Endpoints = Annotated[tuple[str, ...], _endpoints]
Recipe = Annotated[str, _recipe]


@dataclass(frozen=True)
class SamlSettings:
    logout_timeout: Seconds = 3
    metadata_timeout: Seconds = 120
    metadata_refresh: Seconds = 6 * 3600
    # The internal addresses to which downloaded metadata may lead us.
    allow: Addresses = field(default_factory=AddressSet)

    # Empty means the address of our metadata.
    entity_id: Annotated[str, _entity_id] = ""
    # The legal name of the body that joins a federation, if it is not the library's name.
    organisation: str = ""
    organisation_zh: str = ""
    description: str = ""
    description_zh: str = ""
    contact_technical: Contact = ""
    contact_administrative: Contact = ""
    contact_security: Contact = ""
    # What only a manager can claim: Sirtfi, the REFEDS Assurance Framework, and category support.
    sirtfi: bool = False
    assurance: bool = False
    categories: Annotated[tuple[str, ...], _categories] = ()

    # Where the identity provider that we replace was reached.
    old_sign_on: Endpoints = ()
    old_logout: Endpoints = ()
    old_artifact: Endpoints = ()
    # The index of its ArtifactResolutionService, which every artifact carries.
    artifact_index: Annotated[int, _index] = 0

    # How it computed each kind of identifier. Without one of its own, eduPersonTargetedID is the
    # persistent NameID.
    old_name_id: Recipe = ""
    old_targeted_id: Recipe = ""
    old_pairwise_id: Recipe = ""
    old_source: Annotated[str, _source] = "login"
    old_salt: Annotated[str, _salt] = field(default="", repr=False)
