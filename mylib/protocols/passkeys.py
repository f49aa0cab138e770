"""WebAuthn's two ceremonies, for keys that are discoverable and verify their user.

The `webauthn` package is imported late, since the sign-in page needs only the options.
"""

import json
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from ipaddress import ip_address
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from mylib.errors import Unauthenticated
from mylib.i18n import _

Options = dict[str, Any]
# COSE's numbers for ES256, EdDSA and RS256.
_ALGORITHMS = (-7, -8, -257)
_PATIENCE_MS = 300_000
_LONGEST_ANSWER, _LONGEST_ID, _LONGEST_KEY = 32_000, 1023, 2048


class Answer(NamedTuple):
    """What a browser sent. Nothing in it is verified yet."""

    text: str
    challenge: str
    credential_id: bytes
    user_handle: bytes


class NewKey(NamedTuple):
    credential_id: bytes
    public_key: bytes
    counter: int


def work_at(origin: str) -> bool:
    """Say whether browsers allow passkeys at this origin. They refuse an IP address."""
    try:
        ip_address(_host(origin))
    except ValueError:
        return True
    return False


def creation_options(
    origin: str, site: str, challenge: str, handle: bytes, login: str, known: Iterable[bytes]
) -> Options:
    return {
        "rp": {"id": _host(origin), "name": site},
        "user": {"id": _encoded(handle), "name": login, "displayName": login},
        "challenge": _encoded(challenge.encode()),
        "pubKeyCredParams": [{"type": "public-key", "alg": each} for each in _ALGORITHMS],
        "authenticatorSelection": {
            "residentKey": "required",
            "requireResidentKey": True,
            "userVerification": "required",
        },
        "excludeCredentials": _descriptors(known),
        "attestation": "none",
        "timeout": _PATIENCE_MS,
    }


def request_options(origin: str, challenge: str, allowed: Iterable[bytes]) -> Options:
    return {
        "rpId": _host(origin),
        "challenge": _encoded(challenge.encode()),
        "allowCredentials": _descriptors(allowed),
        "userVerification": "required",
        "timeout": _PATIENCE_MS,
    }


def read_answer(text: str) -> Answer:
    with _refusing():
        credential = json.loads(text[:_LONGEST_ANSWER])
        response = credential["response"]
        client = json.loads(_decoded(response["clientDataJSON"]))
        if client.get("crossOrigin"):
            raise ValueError("made in another site's frame")
        challenge, handle = _decoded(client["challenge"]).decode(), response.get("userHandle")
        return Answer(text, challenge, _decoded(credential["rawId"]), _decoded(handle or ""))


def verify_creation(origin: str, answer: Answer) -> NewKey:
    """Return the key that was made. The caller checks the challenge."""
    from webauthn import verify_registration_response
    from webauthn.helpers.cose import COSEAlgorithmIdentifier

    with _refusing():
        made = verify_registration_response(
            supported_pub_key_algs=list(map(COSEAlgorithmIdentifier, _ALGORITHMS)),
            **_expected(origin, answer),
        )
        if len(made.credential_id) > _LONGEST_ID or len(made.credential_public_key) > _LONGEST_KEY:
            raise ValueError("too long")
        return NewKey(made.credential_id, made.credential_public_key, made.sign_count)


def verify_use(origin: str, answer: Answer, public_key: bytes, counter: int) -> int:
    """Return the key's new counter. The caller checks the challenge."""
    from webauthn import verify_authentication_response

    with _refusing():
        return verify_authentication_response(
            credential_public_key=public_key,
            credential_current_sign_count=counter,
            **_expected(origin, answer),
        ).new_sign_count


def _expected(origin: str, answer: Answer) -> dict[str, Any]:
    return {
        "credential": answer.text,
        "expected_challenge": answer.challenge.encode(),
        "expected_rp_id": _host(origin),
        "expected_origin": origin,
        "require_user_verification": True,
    }


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except Exception:
        # The parsers of JSON, CBOR and keys raise errors of many kinds for damaged input.
        message = _("We could not accept that passkey. Try again, or use another way.")
        raise Unauthenticated(message, code="wrong_passkey") from None


def _host(origin: str) -> str:
    return urlsplit(origin).hostname or ""


def _descriptors(ids: Iterable[bytes]) -> list[dict[str, str]]:
    return [{"type": "public-key", "id": _encoded(each)} for each in ids]


def _encoded(data: bytes) -> str:
    return urlsafe_b64encode(data).decode().rstrip("=")


def _decoded(text: str) -> bytes:
    return urlsafe_b64decode(text + "==")
