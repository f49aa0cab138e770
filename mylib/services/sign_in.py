"""Checking a login and password, for the form, the API and RADIUS alike."""

from typing import Any

from mylib.errors import Refusal, Unauthenticated
from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.resources.reader import LOCAL, Reader
from mylib.security import passwords, throttle
from mylib.text import normalise
from mylib.work import Work


def authenticate(work: Work, login: str, password: str, address: str, via: str) -> Reader:
    """The reader, or Unauthenticated, Throttled or Unavailable. Either way it leaves an event."""
    known = work.library.readers.by_login_or_card(login)
    account = f"#{known.id}" if known else normalise(login)
    facts: dict[str, Any] = {"address": address, "via": via}
    try:
        with throttle.guessing(work, account, address):
            reader = _check_password(work, known, password)
        if reader.disabled:
            message = _("This account is disabled. Please ask the library.")
            raise Unauthenticated(message, code="disabled")
    except Refusal as refusal:
        work.record(Kind.SIGN_IN, outcome=refusal.code, reader_id=known and known.id, **facts)
        raise
    work.record(Kind.SIGN_IN, reader_id=reader.id, **facts)
    return reader


def _check_password(work: Work, reader: Reader | None, password: str) -> Reader:
    is_local = reader and reader.authenticator == LOCAL and LOCAL in work.settings.authenticators
    stored = reader.password_hash if reader and is_local else ""
    if not passwords.matches(stored, password) or reader is None:
        raise Unauthenticated(_("The login or the password is wrong."), code="wrong_password")
    if passwords.needs_upgrade(stored):
        reader.password_hash = passwords.hash_password(password)
    return reader
