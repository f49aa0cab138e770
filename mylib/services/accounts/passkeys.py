"""An account's passkeys: adding, checking and removing them.

A challenge is a sealed note, so showing one stores nothing. It is spent when it is answered.
"""

import hashlib
import secrets
from typing import NamedTuple

from mylib.errors import Conflict, NotFound, Refusal, Unauthenticated
from mylib.i18n import _
from mylib.ledger import counters
from mylib.ledger.events import Kind
from mylib.protocols import passkeys as webauthn
from mylib.protocols.passkeys import Answer, Options
from mylib.resources.reader import Reader
from mylib.retries import once
from mylib.security.freshness import PASSKEY
from mylib.security.logins import SignedIn
from mylib.security.sealed_notes import open_note, seal_note
from mylib.services.accounts import second_factor
from mylib.services.accounts.own_logins import end_other_logins
from mylib.services.accounts.readers import has_local_password
from mylib.work import Work

LONGEST_NAME = 60
_MOST = 20
_CHALLENGE_SECONDS = 600


class Passkey(NamedTuple):
    credential_id: bytes
    public_key: bytes
    counter: int
    name: str
    added: float
    # The day of its last use. A time would make every sign-in write to the account.
    used: str = ""

    @property
    def key(self) -> str:
        return hashlib.sha256(self.credential_id).hexdigest()[:16]


def are_offered(work: Work) -> bool:
    return webauthn.work_at(work.settings.url)


def suffice_for(work: Work, reader: Reader) -> bool:
    """Say whether a passkey alone may sign this reader in.

    An account of another system must pass there each time, or its reader could never be shut out.
    """
    return has_local_password(work, reader) and bool(reader.password_hash)


def passkeys_of(reader: Reader) -> list[Passkey]:
    return [Passkey(**each) for each in reader.passkeys]


def find(reader: Reader, key: str) -> Passkey:
    if (found := next((each for each in passkeys_of(reader) if each.key == key), None)) is None:
        raise NotFound(_("This passkey has already been removed."))
    return found


def refuse_another(work: Work, reader: Reader, name: str = "") -> None:
    """Refuse to add a passkey, of this name if it is known yet."""
    if not are_offered(work):
        raise Conflict(_("Passkeys do not work here, because this site has no host name."))
    if len(reader.passkeys) >= _MOST:
        raise Conflict(_("An account can have {most} passkeys. Remove one first.", most=_MOST))
    if any(each.name == name for each in passkeys_of(reader)):
        raise Conflict(_("You already have a passkey with this name."), field="name")


def offer(work: Work, signed_in: SignedIn, name: str) -> Options:
    """Return the options for making a passkey. The caller has just proved the reader."""
    reader, login = signed_in
    refuse_another(work, reader, name)
    challenge, settings = _challenge(work, f"add {login.id}", name), work.settings
    return webauthn.creation_options(
        settings.url, settings.name, challenge, _handle(reader), reader.login, _ids(reader)
    )


def add(work: Work, signed_in: SignedIn, sent: str) -> list[str]:
    """Store the passkey that answers an `offer`. Return recovery codes for a first factor."""
    reader, answer = signed_in.reader, webauthn.read_answer(sent)
    made = webauthn.verify_creation(work.settings.url, answer)
    name = _spend(work, f"add {signed_in.login.id}", answer)
    refuse_another(work, reader, name)
    if made.credential_id in _ids(reader):
        raise Conflict(_("This device already has a passkey for your account."))
    is_first = not reader.has_second_factor
    _store(reader, [*passkeys_of(reader), Passkey(*made, name=name, added=work.now)])
    second_factor.announce(work, reader, _("A passkey was added."))
    return second_factor.begin(work, signed_in, PASSKEY) if is_first else []


def remove(work: Work, signed_in: SignedIn, passkey: Passkey) -> None:
    """Remove it, and end the other logins, which whoever has the device may have begun."""
    reader = signed_in.reader
    _store(reader, [each for each in passkeys_of(reader) if each != passkey])
    second_factor.tidy(reader)
    end_other_logins(work, signed_in)
    second_factor.announce(work, reader, _("A passkey was removed."))


def request(work: Work, asker: str, reader: Reader | None = None) -> Options:
    """Return the options for using one of this reader's passkeys, or anyone's.

    `asker` stands for the browser or the login, which alone can answer.
    """
    challenge = _challenge(work, f"use {asker}")
    return webauthn.request_options(work.settings.url, challenge, _ids(reader) if reader else ())


def owner_named_in(work: Work, sent: str) -> Reader | None:
    """Return whose passkey the answer claims to be from."""
    handle = webauthn.read_answer(sent).user_handle
    return work.library.readers.get(int.from_bytes(handle[:8], signed=True))


def check(work: Work, reader: Reader | None, asker: str, sent: str) -> Reader:
    """Return the reader, if one of their passkeys has answered this asker's `request`."""
    answer = webauthn.read_answer(sent)
    theirs = passkeys_of(reader) if reader and answer.user_handle in (b"", _handle(reader)) else []
    passkey = next((each for each in theirs if each.credential_id == answer.credential_id), None)
    if reader is None or passkey is None:
        message = _("We do not know that passkey. It may have been removed from the account.")
        raise Unauthenticated(message, code="wrong_passkey")
    counter = webauthn.verify_use(work.settings.url, answer, passkey.public_key, passkey.counter)
    _spend(work, f"use {asker}", answer)
    if (used := passkey._replace(counter=counter, used=work.today.isoformat())) != passkey:
        _store(reader, [used if each == passkey else each for each in theirs])
    return reader


def complete_login(work: Work, signed_in: SignedIn, sent: str, address: str) -> None:
    """Take a passkey as the second factor of this login."""
    reader, login = signed_in
    try:
        check(work, reader, login.id, sent)
    except Refusal as refusal:
        work.record(Kind.SIGN_IN, outcome=refusal.code, reader_id=reader.id, address=address)
        raise
    work.commit()
    second_factor.complete(work, signed_in, PASSKEY)


def _challenge(work: Work, purpose: str, carried: str = "") -> str:
    value = [secrets.token_hex(16), carried]
    return seal_note(work, f"passkey {purpose}", value, _CHALLENGE_SECONDS)


def _spend(work: Work, purpose: str, answer: Answer) -> str:
    """Use up the answer's challenge, and return what it carries."""
    if opened := open_note(work, f"passkey {purpose}", answer.challenge):
        key, carried = opened
        # Kept for longer than the note lasts, in case two machines' clocks differ.
        count = once(key, lambda: counters.add(work.ledger, key, work.now, 2 * _CHALLENGE_SECONDS))
        if count.hits == 1:
            return str(carried)
    message = _("This page had expired, or had already been used. Please try again.")
    raise Unauthenticated(message, code="wrong_passkey")


def _store(reader: Reader, passkeys: list[Passkey]) -> None:
    reader.passkeys = tuple(each._asdict() for each in passkeys)


def _ids(reader: Reader) -> list[bytes]:
    return [each.credential_id for each in passkeys_of(reader)]


def _handle(reader: Reader) -> bytes:
    return reader.id.to_bytes(8, signed=True)
