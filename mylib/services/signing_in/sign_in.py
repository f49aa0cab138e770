"""Checking a login and password, for the form, the API and RADIUS alike."""

from functools import partial
from typing import Any

from mylib.errors import Refusal, Unauthenticated
from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.plugins import Identity
from mylib.resources.reader import Reader
from mylib.security import throttle
from mylib.security.authenticators import SIP2
from mylib.security.authenticators.sip2 import Card
from mylib.security.credentials import (
    LINKED_PIN,
    Attempt,
    attempt_of,
    authenticators_for,
    prove,
    wrong_password,
)
from mylib.security.freshness import PASSWORD, PIN, Authentication
from mylib.services.accounts.readers import refuse_barred
from mylib.services.committing import commit_step
from mylib.services.signing_in import cards
from mylib.services.signing_in.upstream_accounts import account_for
from mylib.work import Work


def authenticate(work: Work, login: str, password: str, address: str, via: str) -> Reader:
    """Return the reader, or raise Unauthenticated, Throttled or Unavailable.

    Either way it leaves an event.
    """
    return check_password(work, login, password, address, via)[0]


def check_password(
    work: Work, login: str, password: str, address: str, via: str
) -> tuple[Reader, Authentication]:
    """Do as `authenticate` does, and also return the proof, for a login to keep."""
    attempt = attempt_of(work, login, password)
    reader = attempt.account
    facts: dict[str, Any] = {"address": address, "via": via}
    try:
        proof = prove(work, attempt, authenticators_for(work, attempt), address)
        if identity := proof.identity:
            # An upstream may take a password only once, so a conflict must not ask it again.
            step = partial(_upstream_account, work, attempt, proof.authenticator, identity)
            reader = commit_step(work, step)
        assert reader is not None  # noqa: S101
        if proof.authenticator == LINKED_PIN:
            cards.admit_by_linked_pin(work, reader)
        refuse_barred(work, reader)
        _refuse_without_second_factor(reader, via)
    except Refusal as refusal:
        work.record(Kind.SIGN_IN, outcome=refusal.code, reader_id=reader and reader.id, **facts)
        raise
    throttle.trust_address(work, reader, address)
    # Or whoever has a linked card's PIN could guess at the password without end.
    if proof.authenticator == reader.authenticator:
        throttle.clear_failures(work, reader, address)
    work.record(Kind.SIGN_IN, reader_id=reader.id, **facts)
    method = PIN if proof.authenticator in (SIP2, LINKED_PIN) else PASSWORD
    return reader, Authentication(work.now, proof.authenticator, (method,))


def confirm_password(work: Work, reader: Reader, password: str, address: str) -> None:
    """Check the password of a reader who is signed in, and about to do something that lasts."""
    wrong = Unauthenticated(_("The password is wrong."), code="wrong_password", field="password")
    try:
        proof = prove(
            work, Attempt(reader.login, password, reader), [reader.authenticator], address
        )
    except Unauthenticated as refusal:
        if refusal.code != wrong.code:
            raise
        raise wrong from None
    if reader.subject and proof.identity and proof.identity.subject != reader.subject:
        raise wrong


def _upstream_account(work: Work, attempt: Attempt, name: str, identity: Identity) -> Reader:
    # Someone may have taken the login while the upstream was being asked.
    holder = work.library.readers.by_login_or_card(attempt.login)
    if name not in authenticators_for(work, attempt._replace(account=holder)):
        raise wrong_password()
    if isinstance(identity, Card):
        if holder is None and (holder := work.library.readers.by_login_or_card(identity.subject)):
            as_numbered = Attempt(identity.subject, attempt.password, holder)
            if name not in authenticators_for(work, as_numbered):
                raise cards.other_card_number(identity)
        return cards.account_for_card(work, identity, holder)
    return account_for(work, name, identity, attempt.login)


def _refuse_without_second_factor(reader: Reader, via: str) -> None:
    """Refuse a RADIUS password for an account that needs its second factor.

    The form and the API go on to ask for the code. RADIUS has no way to.
    """
    if via == "radius" and reader.needs_second_factor:
        message = _("This account has a second factor. Open the database from the portal.")
        raise Unauthenticated(message, code="second_factor_required")
