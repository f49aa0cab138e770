"""Which authenticator gets a typed password, and what it answers."""

import unicodedata
from typing import NamedTuple

from mylib.errors import Unauthenticated, Unavailable
from mylib.i18n import _
from mylib.plugins import Identity, UpstreamDown, WrongPassword
from mylib.resources.reader import CARD, LOCAL, Reader
from mylib.security import passwords, throttle
from mylib.security.authenticators import SIP2, authenticators_of, is_card
from mylib.security.staff import is_staff
from mylib.text import is_printable, normalise
from mylib.work import Work

# Beside the authenticators' names: the stored PIN of a listed card that was linked to an account.
LINKED_PIN = "linked pin"
_HASH_FIELDS = {LOCAL: "password_hash", LINKED_PIN: "pin_hash"}
_LONGEST_LOGIN = 128


class Attempt(NamedTuple):
    """What was typed, and the account, if any, that has this login or card."""

    login: str
    password: str
    account: Reader | None

    @property
    def card(self) -> str:
        if self.account and self.account.card:
            return self.account.card
        return unicodedata.normalize("NFKC", self.login).strip()


class Proof(NamedTuple):
    """Who accepted a password. An upstream also says whose it is."""

    authenticator: str
    identity: Identity | None = None


class _Undecided(Unauthenticated):
    """One refused it and another is down. It counts as a guess, and is reported as an outage."""


def authenticators_for(work: Work, attempt: Attempt) -> list[str]:
    """Any upstream may know a new login. An account has one authenticator, and its card's."""
    reader = attempt.account
    if reader is None:
        for_cards = is_card(work.settings, attempt.login)
        return [name for name in work.settings.authenticators if name != SIP2 or for_cards]
    is_linked = CARD in reader.vouched
    is_listed_without_pin = reader.authenticator == LOCAL and not reader.password_hash
    is_by_card = normalise(attempt.login) == normalise(reader.card)
    # A card's PIN is too weak to open a staff account.
    if not is_by_card or not (is_linked or is_listed_without_pin) or is_staff(work, reader):
        return [reader.authenticator]
    # The account's password is tried here first, so that the library system never sees it.
    return [LOCAL] * (reader.authenticator == LOCAL) + [LINKED_PIN if reader.pin_hash else SIP2]


def prove(work: Work, attempt: Attempt, authenticators: list[str], address: str) -> Proof:
    """Ask these in turn, under the throttle. Raises Unauthenticated, Throttled or Unavailable."""
    guessed = attempt.account.id if attempt.account else normalise(attempt.login)
    try:
        with throttle.guessing(work, guessed, address):
            return _first_proof(work, attempt, authenticators)
    except _Undecided as undecided:
        raise Unavailable(undecided.message, code=undecided.code) from None


def wrong_password() -> Unauthenticated:
    return Unauthenticated(_("The login or the password is wrong."), code="wrong_password")


def _first_proof(work: Work, attempt: Attempt, authenticators: list[str]) -> Proof:
    is_plausible = 0 < len(normalise(attempt.login)) <= _LONGEST_LOGIN and is_printable(
        attempt.login
    )
    if not is_plausible or not 0 < len(attempt.password) <= passwords.LONGEST:
        raise wrong_password()
    stored = _with_stored_hash(work, attempt.account, authenticators)
    for name in stored:
        if _matches_stored(attempt, _HASH_FIELDS[name]):
            return Proof(name)
    if proof := _ask_upstreams(work, attempt, authenticators, was_refused=bool(stored)):
        return proof
    if not stored:
        # Take as long as a wrong password would, so that timing does not reveal accounts.
        passwords.matches("", attempt.password)
    raise wrong_password()


def _with_stored_hash(work: Work, reader: Reader | None, names: list[str]) -> list[str]:
    if reader is None or LOCAL not in work.settings.authenticators:
        return []
    return [name for name in names if name in _HASH_FIELDS and getattr(reader, _HASH_FIELDS[name])]


def _matches_stored(attempt: Attempt, field: str) -> bool:
    stored = getattr(attempt.account, field)
    if not passwords.matches(stored, attempt.password):
        return False
    if passwords.needs_upgrade(stored):
        setattr(attempt.account, field, passwords.hash_password(attempt.password))
    return True


def _ask_upstreams(
    work: Work, attempt: Attempt, names: list[str], was_refused: bool
) -> Proof | None:
    upstreams = authenticators_of(work).upstreams if is_printable(attempt.password) else {}
    login = normalise(attempt.account.login if attempt.account else attempt.login)
    any_is_down = False
    for name in (name for name in names if name in upstreams):
        try:
            if found := upstreams[name].ask(
                attempt.card if name == SIP2 else login, attempt.password
            ):
                return Proof(name, found)
            was_refused = True
        except WrongPassword:
            return None
        except UpstreamDown:
            any_is_down = True
    if any_is_down:
        message = _("The system that checks your password is down. Please try again shortly.")
        raise (_Undecided if was_refused else Unavailable)(message, code="upstream_down")
    return None
