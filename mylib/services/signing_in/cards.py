"""What a library card gives an account, and how it loses it."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from mylib.errors import Refusal, Unauthenticated
from mylib.i18n import _, spelt_out
from mylib.resources.acl import lasts
from mylib.resources.reader import CARD, LOCAL, Reader
from mylib.resources.role import CARDHOLDER, STAFF_ROLES
from mylib.security.authenticators import SIP2
from mylib.security.authenticators.sip2 import Card
from mylib.services.accounts.own_logins import end_all_logins
from mylib.services.accounts.readers import update_reader
from mylib.services.signing_in.upstream_accounts import fill_missing_details, new_account, vouch
from mylib.text import normalise
from mylib.work import Work


def is_card_account(reader: Reader) -> bool:
    """Say whether the account is nothing but a card."""
    return reader.authenticator == SIP2 or normalise(reader.login) == normalise(reader.card)


def linked_holder(work: Work, login: str, card: str) -> Reader | None:
    """Return who has linked the card that a row of a card list is about, if the row has no other
    login.
    """
    holder = work.library.readers.by_card(card) if card else None
    if holder is None or CARD not in holder.vouched or is_card_account(holder):
        return None
    return holder if normalise(login) in ("", normalise(card)) else None


def changes_from_card_list(holder: Reader, row: Mapping[str, Any]) -> dict[str, Any]:
    """Return what a card list's row changes in the account that linked the card.

    It speaks for the card, and leaves the rest of the account alone.
    """
    if set(row.get("roles") or ()) & set(STAFF_ROLES):
        message = _("A card cannot give a staff role to the account that it is linked to.")
        raise Refusal(message, field="roles")
    before, last_day = holder.vouched[CARD]
    roles: tuple[str, ...] = ()
    if not row.get("disabled", not before):
        roles = tuple(sorted(row.get("roles") or before or [CARDHOLDER]))
    values = {
        "vouched": {**holder.vouched, CARD: (roles, row.get("expires", last_day))},
        "pin_hash": row.get("password_hash", holder.pin_hash),
        "epoch": holder.epoch + (bool(before) and not roles),
    }
    return {field: value for field, value in values.items() if getattr(holder, field) != value}


def account_for_card(work: Work, card: Card, holder: Reader | None) -> Reader:
    """Return the holder's account, or a new one, brought up to date with the library system."""
    refuse_invalid(work, card, holder)
    reader = holder or new_account(work, SIP2, login=normalise(card.subject), card=card.subject)
    if reader.authenticator == LOCAL and not reader.password_hash and CARD not in reader.vouched:
        # Listed without a PIN. From now on no password reset can get round the library system.
        update_reader(work, reader, authenticator=SIP2)
    if reader.authenticator == SIP2:
        # On any other account, an address from the card's record would get its reset links.
        fill_missing_details(work, reader, card)
    vouch(work, reader, CARD, card.roles, card.expires)
    _drop_upstream_roles(work, reader)
    return reader


def refuse_invalid(work: Work, card: Card, holder: Reader | None) -> None:
    """Refuse a lost, expired or blocked card. Its holder loses the tier though the work fails."""
    if card.lost:
        refusal = card_lost()
    elif card.expires and not lasts(card.expires, work.today):
        refusal = card_expired(card.expires)
    elif card.blocked:
        message = _("The library has blocked this card. Please ask at the desk.")
        refusal = Unauthenticated(message, code="card_blocked")
    else:
        return
    if holder:
        _withdraw(work, holder, card)
        work.commit()
    raise refusal


def admit_by_linked_pin(work: Work, reader: Reader) -> None:
    """Admit a reader by a linked card from the library's list, unless a later list disabled it."""
    roles, _last_day = reader.vouched[CARD]
    if not roles:
        raise card_lost()
    _drop_upstream_roles(work, reader)


def card_lost() -> Unauthenticated:
    message = _("This card has been reported lost. Please ask the library for a new one.")
    return Unauthenticated(message, code="card_lost")


def card_expired(last_day: date) -> Unauthenticated:
    day = spelt_out(last_day)
    message = _("This card expired on {day}. Please renew it at the library.", day=day)
    return Unauthenticated(message, code="card_expired")


def other_card_number(card: Card) -> Unauthenticated:
    message = _("The library knows this card as {card}. Please use that number.", card=card.subject)
    return Unauthenticated(message, code="other_card_number")


def _drop_upstream_roles(work: Work, reader: Reader) -> None:
    """Drop the roles that the account's own authenticator gave.

    Otherwise someone who has left a university could keep its roles by using only their card.
    """
    if reader.authenticator in reader.vouched:
        vouch(work, reader, reader.authenticator, (), None)


def _withdraw(work: Work, holder: Reader, card: Card) -> None:
    if card.lost and holder.vouched.get(CARD) != ((), None):
        # Whoever found the card may be signed in with it.
        end_all_logins(work, holder)
    gives_nothing = card.lost or card.blocked
    vouch(work, holder, CARD, *(((), None) if gives_nothing else (card.roles, card.expires)))
    update_reader(work, holder, roles=[role for role in holder.roles if role != CARDHOLDER])
