"""Linking a library card to an account that a reader already has."""

from mylib.errors import Conflict, Forbidden, Refusal, Unauthenticated
from mylib.i18n import _
from mylib.ledger import pools
from mylib.ledger.events import Kind
from mylib.resources.acl import Rule, lasts
from mylib.resources.reader import CARD, LOCAL, Reader
from mylib.security.authenticators import SIP2, is_card
from mylib.security.authenticators.sip2 import Card
from mylib.security.credentials import LINKED_PIN, Attempt, prove
from mylib.security.freshness import has_password, must_sign_in_again
from mylib.security.logins import SignedIn
from mylib.security.staff import is_staff
from mylib.services import mail
from mylib.services.accounts import holds
from mylib.services.accounts.account_deletion import delete_reader
from mylib.services.accounts.own_logins import end_other_logins
from mylib.services.accounts.readers import add_reader, refuse_barred
from mylib.services.signing_in import cards
from mylib.services.signing_in.sign_in import confirm_password
from mylib.services.signing_in.upstream_accounts import vouch
from mylib.services.vendors import old_identifiers
from mylib.text import normalise
from mylib.work import Work


def link_card(
    work: Work, signed_in: SignedIn, password: str, number: str, pin: str, address: str
) -> None:
    """Link a card to the account, in place of any earlier card.

    The card's own account, if any, is merged in.
    """
    reader = signed_in.reader
    try:
        _prove_account(work, signed_in, password, address)
        attempt = Attempt(number, pin, work.library.readers.by_login_or_card(number))
        card = _prove_card(work, reader, attempt, address)
        _link(work, reader, attempt, card)
    except Refusal as refusal:
        note = _("A card was not linked.")
        work.record(Kind.ACCOUNT, note, outcome=refusal.code, reader_id=reader.id, address=address)
        raise
    linked = _("Library card linked.")
    work.audit(Kind.ACCOUNT, linked, reader_id=reader.id, address=address)
    # The card's PIN now opens the account.
    mail.send_security_notice(work, reader, linked)


def unlink_card(work: Work, signed_in: SignedIn) -> bool:
    """Part the card from the account, whose other logins end.

    The caller has proved the reader. Return False if the account is held. The card then stays, but
    its PIN no longer signs in.
    """
    reader = signed_in.reader
    if not reader.has_linked_card:
        raise Conflict(_("No card is linked to this account."))
    end_other_logins(work, signed_in)
    try:
        holds.refuse_fresh_start(work, reader)
    except Forbidden:
        reader.pin_barred = True
        note = _("The card’s PIN no longer signs in to this account.")
    else:
        _release_card(work, reader)
        note = _("Library card unlinked.")
    work.audit(Kind.ACCOUNT, note, reader_id=reader.id)
    mail.send_security_notice(work, reader, note)
    return not reader.has_linked_card


def _release_card(work: Work, reader: Reader) -> None:
    """Clear the card. One from the library's list gets back the account that linking removed."""
    number, pin_hash, (roles, last_day) = reader.card, reader.pin_hash, reader.vouched[CARD]
    work.library.readers.change(reader, card="", pin_hash="", pin_barred=False)
    reader.stop_vouching(CARD)
    if pin_hash:
        values = {"password_hash": pin_hash, "expires": last_day, "disabled": not roles}
        add_reader(work, number, "", roles, if_easy=None, card=number, **values)


def _prove_account(work: Work, signed_in: SignedIn, password: str, address: str) -> None:
    if cards.is_card_account(signed_in.reader):
        raise Conflict(_("This account is a library card already."), code="card_account")
    if must_sign_in_again(work, *signed_in):
        raise Forbidden(_("Please sign in again before you link a card."), code="stale_login")
    if has_password(work, signed_in.reader):
        confirm_password(work, signed_in.reader, password, address)


def _prove_card(work: Work, reader: Reader, attempt: Attempt, address: str) -> Card | None:
    """Check the PIN.

    Return what the library system says of the card, or None for a card from the library's list.
    """
    try:
        identity = prove(work, attempt, _pin_checkers(work, reader, attempt), address).identity
    except Unauthenticated:
        message = _("The card number or the PIN is wrong.")
        raise Unauthenticated(message, code="wrong_password", field="pin") from None
    return identity if isinstance(identity, Card) else None


def _pin_checkers(work: Work, reader: Reader, attempt: Attempt) -> list[str]:
    holder = attempt.account
    if holder is None:
        return [SIP2] if is_card(work.settings, attempt.login) else []
    if normalise(holder.card) != normalise(attempt.login):
        return []
    if holder.pin_hash:
        return [LINKED_PIN]
    is_listed = holder.authenticator == LOCAL and CARD not in holder.vouched
    return [LOCAL] if is_listed and holder.password_hash and holder is not reader else [SIP2]


def _link(work: Work, reader: Reader, attempt: Attempt, card: Card | None) -> None:
    holder = attempt.account
    if card:
        cards.refuse_invalid(work, card, holder)
    if holder is reader and card is None:
        if not reader.pin_barred:
            raise Conflict(_("This card is linked to your account already."), field="card")
        reader.pin_barred = False
        return
    pin_hash = ""
    if holder and holder is not reader:
        _refuse_unmergeable(work, holder)
        if card is None:
            card, pin_hash = _listed_card(work, holder), holder.password_hash
        _merge(work, holder, reader)
    assert card is not None  # noqa: S101
    work.library.readers.change(reader, card=card.subject, pin_hash=pin_hash, pin_barred=False)
    vouch(work, reader, CARD, card.roles, card.expires)


def _refuse_unmergeable(work: Work, holder: Reader) -> None:
    refuse_barred(work, holder)
    if not cards.is_card_account(holder) or holder.has_second_factor or is_staff(work, holder):
        message = _("This card belongs to another account. The library can move it for you.")
        raise Conflict(message, field="card", code="taken")
    holds.refuse_unreviewed(work, holder)


def _listed_card(work: Work, holder: Reader) -> Card:
    if holder.expires and not lasts(holder.expires, work.today):
        raise cards.card_expired(holder.expires)
    return Card(subject=holder.card, roles=holder.roles, expires=holder.expires, lost=False)


def _merge(work: Work, holder: Reader, reader: Reader) -> None:
    """Remove the card's account. Its rules and today's traffic move, so that none is escaped."""
    rules = work.library.rules
    own = {(each.node_key, each.rule): each.until for each in rules.of_reader(reader.id)}
    for each in [each for each in rules.of_reader(holder.id) if each.rule is not Rule.EDIT]:
        ends = [each.until, own.get((each.node_key, each.rule), each.until)]
        until = None if None in ends else max(day for day in ends if day)
        rules.put(reader.id, each.node_key, each.rule, until)
    if used := pools.used_by(work.ledger, holder.id, work.today):
        moved = {reader.id: used}
        work.after_commit(lambda: pools.charge(work.ledger, work.today, {}, moved))
    old_identifiers.hand_over(work, holder, reader)
    delete_reader(work, holder)
    note = _("Merged into account {id}, to which its card was linked.", id=reader.id)
    work.audit(Kind.ACCOUNT, note, reader_id=holder.id)
