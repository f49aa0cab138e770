"""Checking an ID token: its signature by the provider's keys, and then each of its claims."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from joserfc import jwk, jws
from joserfc.errors import JoseError

from mylib.errors import Forbidden
from mylib.i18n import _
from mylib.text import is_printable, printable

Json = Mapping[str, Any]

GOOGLE = "https://accounts.google.com"
# Never `none`, and never HMAC, with which a published key could pass for a secret.
ALGORITHMS = (
    *(f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)),
    *("EdDSA", "Ed25519"),
)
_KEY_TYPES = ("RSA", "EC", "OKP")
_EARLY_SECONDS, _LATE_SECONDS = 180, 30
_LONGEST_SUBJECT = 255
_YEAR_3000 = 32_503_680_000
# joserfc lets Python's own errors out when a header or a key has members of the wrong type.
_UNUSABLE = (JoseError, ValueError, TypeError, LookupError, AttributeError, RecursionError)

# Providers add headers of their own, and some put a chain of certificates there.
_REGISTRY = jws.JWSRegistry(algorithms=ALGORITHMS, strict_check_header=False)
_REGISTRY.max_header_length = 16_000
_REGISTRY.max_signature_length = 4000


def signing_keys(key_set: Json) -> list[jwk.Key]:
    """Return a key set's public keys that may sign. One that we cannot read spoils no other."""
    found, listed = [], key_set.get("keys")
    for each in listed if isinstance(listed, list) else ():
        with suppress(*_UNUSABLE):
            is_for_signing = each.get("use", "sig") == "sig"
            may_verify = "verify" in each.get("key_ops", ["verify"])
            if is_for_signing and may_verify and each["kty"] in _KEY_TYPES:
                found.append(jwk.import_key(each))
    return found


def verified_claims(token: str, keys: Iterable[jwk.Key]) -> Json | None:
    """Return the token's claims, or None if none of the keys signed it."""
    try:
        signed = jws.extract_compact(token.encode(), registry=_REGISTRY)
        header, claims = signed.headers(), json.loads(signed.payload)
        algorithm, key_id = header["alg"], header.get("kid")
    except _UNUSABLE:
        claims = None
    if not isinstance(claims, dict):
        raise Forbidden(_("The provider’s token cannot be read."), code="malformed")
    if algorithm not in ALGORITHMS:
        message = _(
            "The provider’s token is not signed in a way that we accept ({algorithm}).",
            algorithm=quoted(algorithm),
        )
        raise Forbidden(message, code="bad_signature")
    for key in keys:
        is_named = key_id is None or key.kid in (None, key_id)
        if is_named and key.get("alg") in (None, algorithm):
            with suppress(*_UNUSABLE):
                if jws.validate_compact(signed, key, registry=_REGISTRY):
                    return claims
    return None


def check_claims(claims: Json, issuer: str, client_id: str, nonce: str, now: float) -> None:
    """Raise Forbidden unless the token is this issuer's, for us, for this request, and current."""
    # Google documents that it may leave the scheme out.
    spellings = (issuer, issuer.removeprefix("https://")) if issuer == GOOGLE else (issuer,)
    if claims.get("iss") not in spellings:
        message = _(
            "The token comes from another issuer: {issuer}", issuer=quoted(claims.get("iss"))
        )
        raise Forbidden(message, code="wrong_issuer")
    audiences = claims["aud"] if isinstance(claims.get("aud"), list) else [claims.get("aud")]
    party = claims.get("azp", client_id if len(audiences) == 1 else None)
    if client_id not in audiences or party != client_id:
        message = _("The provider’s token was made for another site (wrong audience).")
        raise Forbidden(message, code="misaddressed")
    subject = claims.get("sub")
    is_text = isinstance(subject, str) and is_printable(subject)
    if not (is_text and 0 < len(str(subject)) <= _LONGEST_SUBJECT):
        raise _lacks("sub")
    _check_times(claims, now)
    if claims.get("nonce") != nonce:
        message = _("The provider’s token belongs to another sign-in (wrong nonce).")
        raise Forbidden(message, code="wrong_nonce")


def time_in(claims: Json, name: str) -> float | None:
    """Return a claim as seconds since 1970, if it is such a time."""
    value = claims.get(name)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(claims[name]) if is_number and 0 <= claims[name] < _YEAR_3000 else None


def quoted(value: object) -> str:
    """Return another system's value in a form that is fit to show."""
    return printable(str(value)[:200]) if value else "-"


def _check_times(claims: Json, now: float) -> None:
    issued, expires = time_in(claims, "iat"), time_in(claims, "exp")
    if issued is None or expires is None:
        raise _lacks("iat" if issued is None else "exp")
    if expires < now - _LATE_SECONDS:
        message = _("The provider’s token has expired, or one of our clocks is wrong.")
        raise Forbidden(message, code="expired")
    if max(issued, time_in(claims, "nbf") or 0) > now + _EARLY_SECONDS:
        message = _("The provider’s token is not valid yet, so one of our clocks is wrong.")
        raise Forbidden(message, code="expired")


def _lacks(claim: str) -> Forbidden:
    message = _("The provider’s token lacks the claim {claim}.", claim=claim)
    return Forbidden(message, code="malformed")
