"""Who we are in SAML, what we tell a federation, and the identity provider that we replace."""

import base64
import re
from dataclasses import dataclass, field
from typing import Annotated
from urllib.parse import urlsplit

from mylib.i18n import _
from mylib.protocols.addresses import AddressSet
from mylib.protocols.saml.computed_ids import RECIPES
from mylib.protocols.saml.names import CATEGORIES
from mylib.settings import values
from mylib.settings.values import Addresses, Seconds

# What of an account the old provider knew the reader by. Our logins are in lower case.
OLD_SOURCES = ("login", "upper-case-login", "card", "email")
_IN_BASE64 = "base64:"


def _fits(pattern: str, url: str) -> bool:
    """Say whether the URL has this form, and can be split, which a stray bracket prevents."""
    try:
        urlsplit(url)
    except ValueError:
        return False
    return bool(re.fullmatch(pattern, url, re.ASCII))


def _entity_id(text: str) -> str:
    if not _fits(r"[A-Za-z][A-Za-z0-9+.-]*:[!-~]+", text) or len(text) > 1024:
        raise ValueError(_("expected a URL or URN, such as https://idp.library.example/idp"))
    return text


def _categories(text: str) -> tuple[str, ...]:
    if not set(chosen := values.words(text)) <= set(CATEGORIES):
        raise ValueError(f"expected some of: {', '.join(CATEGORIES)}")
    return tuple(dict.fromkeys(chosen))


def _endpoints(text: str) -> tuple[str, ...]:
    for each in (listed := values.words(text)):
        if not _fits(r"(https?://[\w.:\[\]-]+)?/[\w.~/%:@+=-]+", each):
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
    """The portal as vendors' identity provider. The settings that begin with `old_` describe a
    provider that it replaces.
    """

    logout_timeout: Seconds = 3
    """How long SAML and CAS vendors have to confirm a sign-out. Frames in the reader's browser get
    twice as long.
    """
    metadata_timeout: Seconds = 120
    """The longest that one download of metadata may take."""
    metadata_refresh: Seconds = 6 * 3600
    """How often the metadata of vendors, federations and upstream providers is fetched again."""
    allow: Addresses = field(default_factory=AddressSet)
    """The internal address ranges that a logout address in downloaded metadata, or a download's
    redirect to another host, may lead to.
    """

    entity_id: Annotated[str, _entity_id] = ""
    """Our entity id, a URL or URN of up to 1,024 characters. If it is a URL, its path also gives
    our metadata.

    Default: the URL of our metadata
    """
    organisation: str = ""
    """The legal name of the body that joins a federation.

    Default: the library's name
    """
    organisation_zh: str = ""
    """That name in Chinese."""
    description: str = ""
    """One sentence about the library, for vendors' lists."""
    description_zh: str = ""
    """That sentence in Chinese."""
    contact_technical: Contact = ""
    """The technical contact's e-mail address, which our metadata publishes."""
    contact_administrative: Contact = ""
    """The same for the administrative contact."""
    contact_security: Contact = ""
    """The same for the security contact."""
    sirtfi: bool = False
    """A promise that the library handles security incidents as Sirtfi requires. It is published
    only with a security contact.
    """
    assurance: bool = False
    """A promise that the library meets the baseline of the REFEDS Assurance Framework. Without it,
    `eduPersonAssurance` is never sent.
    """
    categories: Annotated[tuple[str, ...], _categories] = ()
    """The kinds of vendor that the library supports: any of `anonymous`, `pseudonymous`,
    `personalized` and `research-and-scholarship`. The last two promise that you will release
    personal details to them, which you still choose for each vendor.
    """

    old_sign_on: Endpoints = ()
    """The old provider's sign-on URLs or paths, with no query. They take requests by Redirect and
    POST, and links with `providerId`, `target` and `shire`, or with `spentityid`, `RelayState` and
    `ConsumerURL`.
    """
    old_logout: Endpoints = ()
    """Its logout URLs or paths. They take logout by Redirect, POST and SOAP. With no message, they
    give our sign-out page.
    """
    old_artifact: Endpoints = ()
    """Its artifact URLs or paths. They take signed `ArtifactResolve` requests."""
    artifact_index: Annotated[int, _index] = 0
    """The index of the ArtifactResolutionService in the old metadata, from 0 to 65535. Every
    artifact carries it.
    """

    old_name_id: Recipe = ""
    """How it computed the persistent NameID: `shibboleth-base64`, `shibboleth-base32`,
    `simplesamlphp-persistent`, `simplesamlphp-targeted` or `simplesamlphp-pairwise`.
    """
    old_targeted_id: Recipe = ""
    """Which of those gave `eduPersonTargetedID`, if it differs from the persistent NameID."""
    old_pairwise_id: Recipe = ""
    """Which of those gave `pairwise-id`, if it sent one."""
    old_source: Annotated[str, _source] = "login"
    """What it knew a reader by: `login` (which is in lower case), `upper-case-login`, `card` or
    `email`.
    """
    old_salt: Annotated[str, _salt] = field(default="", repr=False)
    """Shibboleth's `idp.persistentId.salt`, or SimpleSAMLphp's `secretsalt`. For
    `idp.persistentId.encodedSalt`, write `base64:` before it.
    """
