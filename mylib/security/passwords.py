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

SHORTEST, LONGEST = 8, 1024

# OWASP's floor: 19 MiB, two passes, one lane.
_hasher = PasswordHasher(memory_cost=19 * 1024, time_cost=2, parallelism=1)


def _turn() -> threading.BoundedSemaphore:
    """Each hash takes a core and its memory, so a flood of sign-ins queues here."""
    return _slots(len(usable_cores()))


@cache
def _slots(cores: int) -> threading.BoundedSemaphore:
    return threading.BoundedSemaphore(max(1, min(4, cores // 2)))


def _bytes(password: str) -> bytes:
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")


def hash_password(password: str) -> str:
    with _turn():
        return _hasher.hash(_bytes(password))


def matches(password_hash: str, password: str) -> bool:
    """Takes as long without a hash as with one, so that timing does not reveal accounts."""
    stored = password_hash or _decoy()
    with _turn():
        try:
            return _hasher.verify(stored, _bytes(password)) and bool(password_hash)
        except (VerificationError, InvalidHashError):
            return False


def needs_upgrade(password_hash: str) -> bool:
    return _hasher.check_needs_rehash(password_hash)


def refuse_weak(password: str, login: str = "") -> None:
    if not SHORTEST <= len(password) <= LONGEST:
        message = _("A password has {least} to {most} characters.", least=SHORTEST, most=LONGEST)
        raise Refusal(message, field="password", code="weak_password")
    if password.casefold() == login.casefold():
        message = _("The password must differ from the login.")
        raise Refusal(message, field="password", code="weak_password")


@cache
def _decoy() -> str:
    return hash_password(secrets.token_hex(16))
