"""Hashing and checking passwords with Argon2id."""

import secrets
import threading
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from mylib.cores import usable_cores
from mylib.errors import Refusal
from mylib.i18n import _
from mylib.retries import once
from mylib.security.password_marks import is_like_digest, is_mark
from mylib.security.weak_passwords import is_easy_to_guess
from mylib.text import normalise

SHORTEST, LONGEST = 8, 1024

# OWASP's floor: 19 MiB, two passes, one lane.
_hasher = PasswordHasher(memory_cost=19 * 1024, time_cost=2, parallelism=1)
# The first release's import took another system's bare hashes for passwords. This byte, which no
# text has, tells a password of that shape which someone chose from one that may have come so.
_CHOSEN = b"\xff"


def _hashing_slots() -> threading.BoundedSemaphore:
    """Return the semaphore that limits how many hashes run at once.

    Each hash takes a core and its memory, so a flood of sign-ins queues here.
    """
    return _slots(len(usable_cores()))


@cache
def _slots(cores: int) -> threading.BoundedSemaphore:
    return threading.BoundedSemaphore(max(1, min(4, cores // 2)))


def _bytes(password: str) -> bytes:
    """Return the bytes that are hashed for a password.

    The first release hashed them without `_CHOSEN`.
    """
    text = unicodedata.normalize("NFKC", password)
    return _CHOSEN * is_like_digest(text) + text.encode(errors="surrogatepass")


def hash_password(password: str) -> str:
    def compute() -> str:
        with _hashing_slots():
            return _hasher.hash(_bytes(password))

    return once(("hash", password), compute)


def matches(password_hash: str, password: str, trust_digest: bool = False) -> bool:
    """Say whether the password fits the hash.

    It takes as long without a hash as with one, so that timing does not reveal accounts. A mark
    never matches. One that only looks like a bare hash, and that the first release stored, matches
    with `trust_digest`.
    """
    stored, typed = password_hash or _decoy(), _bytes(password)
    is_right = _verifies(stored, typed)
    if typed.startswith(_CHOSEN):
        is_right |= _verifies(stored, typed.removeprefix(_CHOSEN)) and trust_digest
    return is_right and bool(password_hash) and not _is_mark(password)


def _verifies(stored: str, typed: bytes) -> bool:
    def compute() -> bool:
        with _hashing_slots():
            try:
                return _hasher.verify(stored, typed)
            except (VerificationError, InvalidHashError):
                return False

    return once(("verify", stored, typed), compute)


def _is_mark(password: str) -> bool:
    return is_mark(unicodedata.normalize("NFKC", password))


def needs_upgrade(password_hash: str) -> bool:
    return _hasher.check_needs_rehash(password_hash)


class EasyPassword(Refusal):
    """A password that is fit, but that a stranger would soon try."""

    code = "weak_password"


def refuse_weak(password: str, login: str = "", *names: str) -> None:
    """Refuse a new password that is unfit. `names` are others that a stranger would try."""
    if not SHORTEST <= len(password) <= LONGEST:
        message = _("A password has {least} to {most} characters.", least=SHORTEST, most=LONGEST)
    elif _is_mark(password):
        message = _("This looks like another system’s hash or lock mark. Choose another password.")
    elif normalise(password) == normalise(login):
        message = _("The password must differ from the login.")
    elif is_easy_to_guess(unicodedata.normalize("NFKC", password), (login, *names)):
        message = _(
            "This password is too easy to guess. Avoid common passwords, runs such as 1234, "
            "and your own or the library’s name. Try three unrelated words."
        )
        raise EasyPassword(message, field="password")
    else:
        return
    raise Refusal(message, field="password", code="weak_password")


def is_pin(password: str) -> bool:
    """Say whether staff who give a reader this secret mean it as a card's PIN."""
    return len(password) < SHORTEST or (password.isdecimal() and len(password) <= LONGEST)


@cache
def _decoy() -> str:
    return hash_password(secrets.token_hex(16))
