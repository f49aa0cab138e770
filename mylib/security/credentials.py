"""Which authenticator gets a typed password, and what it answers."""

import logging
import unicodedata
from contextlib import suppress
from typing import NamedTuple

from mylib import routes
from mylib.errors import Unauthenticated, Unavailable
from mylib.i18n import _
from mylib.plugins import Identity, UpstreamDown, WrongPassword
from mylib.resources.reader import CARD, LOCAL, Reader
from mylib.security import passwords, throttle
from mylib.security.address_logins import accounts_at_address
from mylib.security.authenticators import LDAP, SIP2, authenticators_of, is_card
from mylib.security.authenticators.ldap import without_domain
from mylib.security.authenticators.sip2 import Card, WrongPin
from mylib.security.authenticators.upstream import Findings, UnreadableReply, Upstream
from mylib.security.password_marks import is_like_digest
from mylib.security.staff import is_staff
from mylib.text import is_printable, normalise
from mylib.work import Work

log = logging.getLogger(__name__)

# Beside the authenticators' names: the stored PIN of a listed card that was linked to an account.
LINKED_PIN = "linked pin"
_HASH_FIELDS = {LOCAL: "password_hash", LINKED_PIN: "pin_hash"}
_LONGEST_LOGIN = 128
_DOWN = (
    "upstream_down",
    _("The system that checks your password is down. Please try again shortly."),
)
_UNREADABLE = (
    "upstream_unreadable",
    _("We could not read the library system’s answer. The library has been told."),
)


class Attempt(NamedTuple):
    """What was typed, and the account, if any, that has this login, card or address.

    `in_domain` says that the directory's domain was typed too, and has been taken off the login.
    `is_shared` says that it is the address of several accounts, and so means none.
    """

    login: str
    password: str
    account: Reader | None
    in_domain: bool = False
    is_shared: bool = False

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
    """One upstream refused the password and another is down.

    It counts as a guess, and is reported as an outage.
    """


def attempt_of(work: Work, login: str, password: str) -> Attempt:
    """Find the account that a typed login means.

    A login or card comes first, then a directory's name with its domain, then an e-mail address.
    """
    readers = work.library.readers
    if account := readers.by_login_or_card(login):
        return Attempt(login, password, account)
    attempt = Attempt(login, password, None)
    if name := without_domain(work.settings.ldap, login):
        attempt = Attempt(name, password, readers.by_login_or_card(name), in_domain=True)
        if attempt.account and attempt.account.authenticator == LDAP:
            return attempt
    match accounts_at_address(work, login):
        case []:
            return attempt
        case [owner]:
            return Attempt(owner.login, password, owner)
        case _:
            return Attempt(login, password, None, is_shared=True)


def reader_id_of(work: Work, login: str) -> int | None:
    """Find the same account as `attempt_of` does. One that is named by its login is not loaded."""
    if reader_id := work.library.readers.id_of(login):
        return reader_id
    account = attempt_of(work, login, "").account
    return account.id if account else None


def authenticators_for(work: Work, attempt: Attempt) -> list[str]:
    """Return the names of the authenticators that may be asked about this attempt.

    Any upstream may know a new login. An account has one authenticator, and its card's.
    """
    reader = attempt.account
    if attempt.is_shared:
        return []
    if attempt.in_domain:
        return [LDAP] if reader is None or reader.authenticator == LDAP else []
    if reader is None:
        for_cards = is_card(work.settings, attempt.login)
        return [name for name in work.settings.authenticators if name != SIP2 or for_cards]
    is_linked = CARD in reader.vouched
    is_listed_without_pin = reader.authenticator == LOCAL and not reader.password_hash
    is_by_card = normalise(attempt.login) == normalise(reader.card)
    if is_linked and reader.pin_barred:
        return [reader.authenticator]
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
            return _first_proof(work, attempt, authenticators, address)
    except _Undecided as undecided:
        raise Unavailable(undecided.message, code=undecided.code) from None


def wrong_password() -> Unauthenticated:
    return Unauthenticated(_("The login or the password is wrong."), code="wrong_password")


def _first_proof(work: Work, attempt: Attempt, authenticators: list[str], address: str) -> Proof:
    is_plausible = 0 < len(normalise(attempt.login)) <= _LONGEST_LOGIN and is_printable(
        attempt.login
    )
    if not is_plausible or not 0 < len(attempt.password) <= passwords.LONGEST:
        raise wrong_password()
    stored = _with_stored_hash(work, attempt.account, authenticators)
    for name in stored:
        if _matches_stored(work, attempt, _HASH_FIELDS[name]):
            return Proof(name)
    if proof := _ask_upstreams(work, attempt, authenticators, address, was_refused=bool(stored)):
        return proof
    if not stored:
        # Take as long as a wrong password would, so that timing does not reveal accounts.
        passwords.matches("", attempt.password)
    raise wrong_password()


def _with_stored_hash(work: Work, reader: Reader | None, names: list[str]) -> list[str]:
    if reader is None or LOCAL not in work.settings.authenticators:
        return []
    return [name for name in names if name in _HASH_FIELDS and getattr(reader, _HASH_FIELDS[name])]


def _matches_stored(work: Work, attempt: Attempt, field: str) -> bool:
    reader, password = attempt.account, attempt.password
    stored = getattr(reader, field)
    is_trusted = is_like_digest(password) and _is_unlisted_staff(work, reader)
    if not passwords.matches(stored, password, is_trusted):
        return False
    # Stored anew, a trusted password outlasts the staff role.
    if passwords.needs_upgrade(stored) or (is_trusted and not passwords.matches(stored, password)):
        setattr(reader, field, passwords.hash_password(password))
    return True


def _is_unlisted_staff(work: Work, reader: Reader | None) -> bool:
    """Tell staff whose account did not come from a list of cards, with its system's hashes."""
    if reader is None or (reader.card and not reader.has_linked_card):
        return False
    return is_staff(work, reader)


def _ask_upstreams(
    work: Work, attempt: Attempt, names: list[str], address: str, was_refused: bool
) -> Proof | None:
    upstreams = authenticators_of(work).upstreams if is_printable(attempt.password) else {}
    login = normalise(attempt.account.login if attempt.account else attempt.login)
    outage = None
    for name in (name for name in names if name in upstreams):
        typed = attempt.card if name == SIP2 else login
        try:
            if found := _ask(work, upstreams[name], typed, attempt.password):
                if isinstance(found, Card):
                    _throttle_as_card(work, attempt, found.subject, address, is_wrong=False)
                return Proof(name, found)
            was_refused = True
        except WrongPassword as refusal:
            if isinstance(refusal, WrongPin):
                _throttle_as_card(work, attempt, refusal.card, address, is_wrong=True)
            return None
        except UnreadableReply as reply:
            was_refused |= reply.may_be_refusal
            outage = _UNREADABLE
        except UpstreamDown:
            outage = _DOWN
    if outage:
        code, message = outage
        raise (_Undecided if was_refused else Unavailable)(message, code=code)
    return None


def _ask(work: Work, upstream: Upstream, login: str, password: str) -> Identity | None:
    """Ask an upstream, and tell the managers what its answer showed."""
    findings: Findings = {}
    try:
        return upstream.ask(login, password, findings)
    finally:
        for topic, message in findings.items():
            if message is None:
                work.clear_alert(f"{upstream.name}:{topic}")
                continue
            work.alert(f"{upstream.name}:{topic}", message, routes.SIGN_IN_EVENTS)
            if topic != "down":
                log.warning("%s", message)


def _throttle_as_card(
    work: Work, attempt: Attempt, card: str, address: str, *, is_wrong: bool
) -> None:
    """Count a guess against the card's own number, if it was typed in another way.

    Otherwise each spelling that the library system tolerates would allow more guesses at the PIN.
    """
    if normalise(card) == normalise(attempt.card):
        return
    guessed = work.library.readers.id_of(card) or normalise(card)
    with suppress(Unauthenticated), throttle.guessing(work, guessed, address):
        if is_wrong:
            raise wrong_password()
