"""The identifiers that Shibboleth IdP and SimpleSAMLphp compute from a salt, byte for byte."""

import base64
import hashlib
import hmac
from collections.abc import Callable
from typing import NamedTuple


class Ingredients(NamedTuple):
    salt: bytes
    # The entity ids of the identity provider and of the service provider.
    issuer: bytes
    audience: bytes
    # The value by which the identity provider knew the person, such as their uid.
    source: bytes


def compute(recipe: str, salt: bytes, issuer: str, audience: str, source: str) -> str:
    """Return the identifier, without the scope that a pairwise-id has."""
    return RECIPES[recipe](Ingredients(salt, issuer.encode(), audience.encode(), source.encode()))


def _sha1(data: bytes) -> bytes:
    return hashlib.sha1(data, usedforsecurity=False).digest()


def _shibboleth(given: Ingredients) -> bytes:
    return _sha1(b"!".join((given.audience, given.source, given.salt)))


def _counted(text: bytes) -> bytes:
    return b"%d:%b" % (len(text), text)


def _persistent_name_id(given: Ingredients) -> str:
    parts = b"".join(map(_counted, (given.issuer, given.audience, given.source)))
    return _sha1(b"uidhashbase" + given.salt + parts + given.salt).hex()


def _targeted_id(given: Ingredients) -> str:
    def in_set(name: bytes, entity_id: bytes) -> bytes:
        return b"set" + _counted(name) + b"set" + _counted(entity_id)

    issuer = in_set(b"saml20-idp-hosted", given.issuer)
    audience = in_set(b"saml20-sp-remote", given.audience)
    return _persistent_name_id(given._replace(issuer=issuer, audience=audience))


def _pairwise_id(given: Ingredients) -> str:
    return hmac.digest(given.salt, given.source + b"|" + given.audience, "sha256").hex()


RECIPES: dict[str, Callable[[Ingredients], str]] = {
    "shibboleth-base64": lambda given: base64.b64encode(_shibboleth(given)).decode(),
    "shibboleth-base32": lambda given: base64.b32encode(_shibboleth(given)).decode(),
    # Its filters saml:PersistentNameID, core:TargetedID and saml:PairwiseID.
    "simplesamlphp-persistent": _persistent_name_id,
    "simplesamlphp-targeted": _targeted_id,
    "simplesamlphp-pairwise": _pairwise_id,
}
