"""People vouched for by a SAML identity provider, of which we are a service provider."""

import hashlib
import string
from collections.abc import Mapping
from typing import NamedTuple

from saml2.attributemaps.saml_uri import MAP

from mylib.errors import Forbidden
from mylib.i18n import _
from mylib.plugins import Identity
from mylib.protocols.saml import names
from mylib.protocols.saml.assertions import Assertion
from mylib.protocols.saml.metadata import IdentityProvider
from mylib.security.authenticators.options import roles_where
from mylib.settings.upstreams import UpstreamSamlSettings

_PRINCIPAL_NAME = "edupersonprincipalname"
_IDENTIFIERS = ("pairwise-id", "subject-id", "edupersontargetedid", _PRINCIPAL_NAME)
_SCOPED = {"pairwise-id", "subject-id", _PRINCIPAL_NAME, "edupersonscopedaffiliation"}
# Their definitions say that letter case makes no difference. In a persistent NameID it does.
_CASELESS = {*_SCOPED, "edupersonaffiliation", "edupersonuniqueid", "mail", "uid"}
# ASCII only, or a look-alike such as the Kelvin sign would name someone else's account.
_TO_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_TO_UPPER = str.maketrans(string.ascii_lowercase, string.ascii_uppercase)

Attributes = Mapping[str, tuple[str, ...]]


class Person(NamedTuple):
    """Who an assertion is about.

    An account may have been stored under one of `spellings`, the subjects that its identifier gives
    in different letter case. The first is for the identifier exactly as it was sent.
    """

    identity: Identity
    principal_name: str
    spellings: list[str]


class SamlAuthenticator:
    def __init__(self, settings: UpstreamSamlSettings) -> None:
        self._settings = settings

    def identify(self, provider: IdentityProvider, assertion: Assertion) -> Person:
        attributes = _in_scope_attributes(provider, assertion.attributes)

        def holds(condition: str) -> bool:
            name, _equals, value = condition.partition("=")
            name = _plain_name(name.strip())
            held = {_compared(name, each) for each in attributes.get(name, ())}
            return _compared(name, value.strip()) in held

        def subject(spelling: str) -> str:
            return hashlib.sha256(f"{provider.entity_id} {spelling}".encode()).hexdigest()

        id_name, lasting_id = self._lasting_id(assertion, attributes)
        identity = Identity(
            subject=subject(_compared(id_name, lasting_id)),
            name=_first(attributes, "displayname", "cn"),
            email=_first(attributes, "mail"),
            roles=self._settings.roles + roles_where(self._settings.attribute_roles, holds),
        )
        spellings = _spellings(lasting_id) if id_name in _CASELESS else [lasting_id]
        return Person(identity, _first(attributes, _PRINCIPAL_NAME), list(map(subject, spellings)))

    def _lasting_id(self, assertion: Assertion, attributes: Attributes) -> tuple[str, str]:
        """Return the identifier's attribute, or "" for the NameID, and its value."""
        if self._settings.id_attribute:
            name = _plain_name(self._settings.id_attribute)
        elif assertion.name_id.format == names.PERSISTENT:
            name = ""
        else:
            name = next((each for each in _IDENTIFIERS if attributes.get(each)), _PRINCIPAL_NAME)
        if not (found := _first(attributes, name) if name else assertion.name_id.value):
            message = _("Your institution sent no lasting identifier. Please tell the library.")
            raise Forbidden(message, code="no_identifier")
        return name, found


def _in_scope_attributes(provider: IdentityProvider, attributes: Attributes) -> Attributes:
    """Return the attributes that we believe, by plain name.

    A provider whose metadata lists scopes may speak for those alone.
    """
    scopes = {scope.lower() for scope in provider.scopes}
    believed = {_plain_name(name): values for name, values in attributes.items()}
    for name in _SCOPED & believed.keys() if scopes else ():
        in_scope = (value for value in believed[name] if value.partition("@")[2].lower() in scopes)
        believed[name] = tuple(in_scope)
    return believed


def _compared(name: str, value: str) -> str:
    return value.translate(_TO_LOWER) if name in _CASELESS else value


def _spellings(identifier: str) -> list[str]:
    """Return it as sent, and then with each side of its @ as sent, in lower and in upper case."""
    local, at, scope = identifier.partition("@")
    locals_, scopes = (
        (part, part.translate(_TO_LOWER), part.translate(_TO_UPPER)) for part in (local, scope)
    )
    return list(dict.fromkeys(left + at + right for left in locals_ for right in scopes))


def _plain_name(name: str) -> str:
    return str(MAP["fro"].get(name, name)).removeprefix("urn:mace:dir:attribute-def:").lower()


def _first(attributes: Attributes, *plain_names: str) -> str:
    return next((value for name in plain_names for value in attributes.get(name, ())), "")
