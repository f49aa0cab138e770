"""People vouched for by a SAML identity provider, of which we are a service provider."""

import hashlib
import logging
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from saml2.attributemaps.saml_uri import MAP

from mylib.errors import Forbidden, Refusal, Unavailable
from mylib.i18n import _
from mylib.plugins import Identity
from mylib.protocols.saml import names
from mylib.protocols.saml.aggregates import read_entities
from mylib.protocols.saml.assertions import Assertion
from mylib.protocols.saml.metadata import IdentityProvider, read_identity_provider
from mylib.protocols.saml.xml import Element
from mylib.security.authenticators.options import required, roles_where
from mylib.settings.upstreams import UpstreamSamlSettings

log = logging.getLogger(__name__)

METADATA_SETTING = "mylib.upstream_saml.metadata"
_PRINCIPAL_NAME = "edupersonprincipalname"
_IDENTIFIERS = ("pairwise-id", "subject-id", "edupersontargetedid", _PRINCIPAL_NAME)
_SCOPED = {"pairwise-id", "subject-id", _PRINCIPAL_NAME, "edupersonscopedaffiliation"}

Attributes = Mapping[str, tuple[str, ...]]


class SamlAuthenticator:
    def __init__(self, settings: UpstreamSamlSettings) -> None:
        self._settings = settings
        self._path = required(settings.metadata, METADATA_SETTING)
        try:
            self._read_metadata()
        except (Refusal, OSError) as error:
            # Stale metadata closes this one way in, and must not keep the portal from starting.
            if getattr(error, "code", "") != "expired":
                message = _("Bad value for {name}: {cause}", name=METADATA_SETTING, cause=error)
                raise Refusal(message) from None

    def provider(self) -> IdentityProvider:
        """From the metadata file as it is now, so that a new one needs no restart."""
        try:
            provider = self._read_metadata()
            if provider.valid_until and provider.valid_until < datetime.now(UTC):
                raise Refusal(_("The metadata expired on {time}.", time=provider.valid_until))
        except (Refusal, OSError) as error:
            log.error("The authenticator saml is down: %s: %s", self._path, error)
            message = _("Signing in through your institution is unavailable. Please try later.")
            raise Unavailable(message, code="upstream_down") from error
        return provider

    def identify(self, provider: IdentityProvider, assertion: Assertion) -> tuple[Identity, str]:
        """Who the assertion is about, and their principal name if it gives one."""
        attributes = _believed(provider, assertion.attributes)

        def holds(condition: str) -> bool:
            name, _equals, value = condition.partition("=")
            return value.strip() in attributes.get(_plain_name(name.strip()), ())

        lasting_id = self._lasting_id(assertion, attributes)
        identity = Identity(
            subject=hashlib.sha256(f"{provider.entity_id} {lasting_id}".encode()).hexdigest(),
            name=_first(attributes, "displayname", "cn"),
            email=_first(attributes, "mail"),
            roles=self._settings.roles + roles_where(self._settings.attribute_roles, holds),
        )
        return identity, _first(attributes, _PRINCIPAL_NAME)

    def _lasting_id(self, assertion: Assertion, attributes: Attributes) -> str:
        if self._settings.id_attribute:
            found = _first(attributes, _plain_name(self._settings.id_attribute))
        elif assertion.name_id.format == names.PERSISTENT:
            found = assertion.name_id.value
        else:
            found = _first(attributes, *_IDENTIFIERS)
        if not found:
            message = _("Your institution sent no lasting identifier. Please tell the library.")
            raise Forbidden(message, code="no_identifier")
        return found

    def _read_metadata(self) -> IdentityProvider:
        return _provider_in(self._path, self._settings.entity_id, self._path.stat().st_mtime_ns)


@lru_cache(maxsize=1)
def _provider_in(path: Path, entity_id: str, _modified: int) -> IdentityProvider:
    def read(entity: Element) -> IdentityProvider | None:
        is_provider = entity.find("md:IDPSSODescriptor", names.PREFIXES) is not None
        is_wanted = is_provider and entity_id in ("", entity.get("entityID"))
        return read_identity_provider(entity) if is_wanted else None

    with path.open("rb") as file:
        providers = read_entities(file, read)
    if len(providers) != 1:
        raise Refusal(
            _(
                "It must describe one identity provider, or mylib.upstream_saml.entity_id must "
                "name one. Found: {count}.",
                count=len(providers),
            )
        )
    return providers[0]


def _believed(provider: IdentityProvider, attributes: Attributes) -> Attributes:
    """By plain name. A provider whose metadata lists scopes may speak for those alone."""
    scopes = {scope.lower() for scope in provider.scopes}
    believed = {_plain_name(name): values for name, values in attributes.items()}
    for name in _SCOPED & believed.keys() if scopes else ():
        in_scope = (value for value in believed[name] if value.partition("@")[2].lower() in scopes)
        believed[name] = tuple(in_scope)
    return believed


def _plain_name(name: str) -> str:
    return str(MAP["fro"].get(name, name)).removeprefix("urn:mace:dir:attribute-def:").lower()


def _first(attributes: Attributes, *plain_names: str) -> str:
    return next((value for name in plain_names for value in attributes.get(name, ())), "")
