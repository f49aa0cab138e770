"""Comparing ourselves with the metadata of the identity provider that we are to replace."""

from collections.abc import Iterable
from typing import IO, NamedTuple

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.protocols.saml import names
from mylib.protocols.saml.aggregates import read_entities
from mylib.protocols.saml.keys import fingerprint, public_key
from mylib.protocols.saml.metadata import Endpoint, IdentityProvider, read_identity_provider
from mylib.protocols.saml.xml import Element
from mylib.security.saml_keys import key_pairs
from mylib.services.vendors.identity_provider import entity_id
from mylib.work import Work

# Those that the old metadata can give.
SETTINGS = (
    "saml.entity_id",
    "scope",
    "saml.old_sign_on",
    "saml.old_logout",
    "saml.old_artifact",
    "saml.artifact_index",
)
_SERVED = (names.REDIRECT, names.POST, names.SOAP)
# Shibboleth's metadata does not list the address of its unsolicited links.
_SHIBBOLETH_SIGN_ON, _SHIBBOLETH_LINKS = "SAML2/Redirect/SSO", "SAML2/Unsolicited/SSO"


class Difference(NamedTuple):
    label: Message
    # What the old metadata says, as the setting takes it.
    values: tuple[str, ...]
    is_met: bool
    # Without `mylib.`. A key has none.
    setting: str = ""


def read_old_provider(work: Work, file: IO[bytes]) -> IdentityProvider:
    def read(entity: Element) -> IdentityProvider | None:
        has_role = entity.find("md:IDPSSODescriptor", names.PREFIXES) is not None
        return read_identity_provider(entity) if has_role else None

    found = read_entities(file, read, limit=work.settings.limits.federation_metadata)
    if len(found) != 1:
        message = _(
            "The file must describe one identity provider, and has {count}.", count=len(found)
        )
        raise Refusal(message, field="file")
    return found[0]


def compare(work: Work, old: IdentityProvider) -> list[Difference]:
    """List what vendors that hold this metadata rely on, and whether we match it."""
    settings, saml = work.settings, work.settings.saml

    def addresses(label: Message, name: str, urls: Iterable[str]) -> Difference:
        ours = {settings.url + each if each[0] == "/" else each for each in getattr(saml, name)}
        listed = tuple(dict.fromkeys(urls))
        return Difference(label, listed, ours.issuperset(listed), f"saml.{name}")

    by_browser = tuple(each for each in old.sign_on_services if each.binding != names.SOAP)
    sign_on = _locations(by_browser)
    sign_on += [each.replace(_SHIBBOLETH_SIGN_ON, _SHIBBOLETH_LINKS) for each in sign_on]
    resolvers = [each for each in old.artifact_resolvers if each.binding == names.SOAP]
    indexes = [each.index or 0 for each in resolvers]
    ours = [public_key(pair.certificate) for pair in key_pairs(work)]
    differences = [
        Difference(
            _("Entity id"), (old.entity_id,), old.entity_id == entity_id(work), "saml.entity_id"
        ),
        Difference(_("Scope"), old.scopes[:1], settings.scope in old.scopes, "scope"),
        addresses(_("Sign-in addresses"), "old_sign_on", sign_on),
        addresses(_("Logout addresses"), "old_logout", _locations(old.logout_services)),
        addresses(_("Artifact addresses"), "old_artifact", _locations(resolvers)),
        Difference(
            _("Artifact index"),
            tuple(map(str, indexes[:1])),
            saml.artifact_index in indexes,
            "saml.artifact_index",
        ),
        Difference(
            _("Signing key"),
            tuple(map(fingerprint, old.signing_certificates)),
            ours[0] in map(public_key, old.signing_certificates),
        ),
        Difference(
            _("Encryption key"),
            tuple(map(fingerprint, old.encryption_certificates)),
            all(public_key(each) in ours for each in old.encryption_certificates),
        ),
    ]
    return [each for each in differences if each.values]


def _locations(endpoints: Iterable[Endpoint]) -> list[str]:
    served = (each for each in endpoints if each.binding in _SERVED)
    return [url for each in served for url in (each.location, each.response_location) if url]
