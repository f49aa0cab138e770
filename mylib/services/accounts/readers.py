"""Adding and changing readers' accounts."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mylib.errors import Conflict, NotFound, Problems, Refusal, Unauthenticated
from mylib.i18n import Message, _
from mylib.ledger.events import Kind
from mylib.resources.node import Node
from mylib.resources.reader import CARD, LOCAL, Reader
from mylib.resources.role import CARDHOLDER, MANAGER, REGISTERED, STAFF_ROLES
from mylib.resources.rules import PersonalRule
from mylib.security import passwords
from mylib.services.accounts.own_logins import end_all_logins
from mylib.services.accounts.roles import known_roles
from mylib.services.changes import labelled
from mylib.services.signing_out.sign_out import sign_out_vendors
from mylib.settings import Settings
from mylib.text import is_printable, normalise
from mylib.work import Work

_LONGEST = {"login": 128, "card": 64, "name": 200, "email": 254}
# Mail software would decode what follows `=?` into some other address.
_EMAIL = re.compile(r"(?!.*=\?)[^\s@<>,;\"()\[\]\\:]+@[\w-]+(\.[\w-]+)+")
_LABELS = {
    "login": _("Login"),
    "card": _("Card number"),
    "name": _("Full name"),
    "email": _("E-mail address"),
    "email_unconfirmed": _("E-mail address confirmed"),
    "epoch": _("Active logins"),
    "expires": _("Last day of these roles"),
    "password_hash": _("Password"),
    "pin_hash": _("The card’s PIN"),
    "vouched": _("Library card"),
    "authenticator": _("Signs in through"),
}


def find_reader(work: Work, login: str) -> Reader:
    reader = work.library.readers.by_login_or_card(login)
    if reader is None:
        raise NotFound(_("No reader has the login {login}.", login=login), field="login")
    return reader


def has_local_password(work: Work, reader: Reader) -> bool:
    """Say whether it is we who check the password, and so can change it."""
    return reader.authenticator == LOCAL and LOCAL in work.settings.authenticators


def refuse_barred(work: Work, reader: Reader) -> None:
    """Refuse an account that is disabled or awaits confirmation.

    Every way of signing in calls this once the reader has proved who they are.
    """
    if reader.disabled:
        message = _("This account is disabled. Please ask the library.")
        raise Unauthenticated(message, code="disabled")
    if reader.email_unconfirmed and work.settings.registration.require_confirmation:
        message = _(
            "First confirm your e-mail address, by the link that we sent. "
            "If you have lost it, resetting your password confirms the address too."
        )
        raise Unauthenticated(message, code="unconfirmed")


def personal_rules(work: Work, reader: Reader) -> list[tuple[Node, PersonalRule]]:
    """Return the rules about this reader with their nodes, leaving out nodes in the bin."""
    nodes, rules = work.library.nodes, work.library.rules.of_reader(reader.id)
    return [(nodes[each.node_key], each) for each in rules if each.node_key in nodes]


def cleaned(work: Work, values: dict[str, Any]) -> dict[str, Any]:
    """Return the values as they are stored, or raise a Refusal for each field at fault."""
    clean, problems = dict(values), Problems()
    for field, value in values.items():
        if field in _LONGEST or field == "roles":
            with problems.noting():
                clean[field] = known_roles(work, value) if field == "roles" else _text(field, value)
    problems.raise_any()
    return clean


def _text(field: str, typed: str) -> str:
    text = " ".join(typed.split())
    if len(text) > _LONGEST[field] or not is_printable(text):
        message = _("Use at most {most} printable characters.", most=_LONGEST[field])
        raise Refusal(message, field=field)
    if field == "card":
        return unicodedata.normalize("NFKC", text)
    if field == "login" and not (text := normalise(text)):
        raise Refusal(_("A reader needs a login."), field="login")
    if field == "email" and text and not _EMAIL.fullmatch(text):
        raise Refusal(_("{text} is not an e-mail address.", text=text), field="email")
    return text


def default_roles(card: str) -> tuple[str, ...]:
    return (CARDHOLDER,) if card else (REGISTERED,)


def add_reader(
    work: Work,
    login: str,
    password: str = "",
    roles: Iterable[str] = (),
    if_easy: Callable[[Refusal], None] | None = None,
    **values: Any,
) -> Reader:
    """Add an account for staff, who may set a short PIN.

    Without a password the account cannot sign in yet.
    """
    roles = tuple(roles) or default_roles(values.get("card", ""))
    values = checked_for_new(work, password, {"login": login, "roles": roles, **values}, if_easy)
    if password:
        values["password_hash"] = passwords.hash_password(password)
    reader = work.library.readers.add(created=work.now, **values)
    note = _("Account added, with the roles {roles}.", roles=", ".join(reader.roles))
    work.audit(Kind.ACCOUNT, note, reader_id=reader.id)
    return reader


def checked_for_new(
    work: Work,
    password: str,
    values: dict[str, Any],
    if_easy: Callable[[Refusal], None] | None = None,
) -> dict[str, Any]:
    """Return a new account's values as they are stored, or refuse all that is wrong with them."""
    problems = Problems()
    with problems.noting():
        values = cleaned(work, values)
    if password and (set(values["roles"]) & set(STAFF_ROLES) or not passwords.is_pin(password)):
        with problems.noting():
            refuse_weak_password(work, password, values, if_easy)
    for field in ("login", "card"):
        with problems.noting():
            work.library.readers.refuse_taken(field, values.get(field, ""))
    problems.raise_any()
    return values


def update_reader(work: Work, reader: Reader, **values: Any) -> list[str]:
    """Check and store changes to an account, and return the names of the fields that changed."""
    values = cleaned(work, values)
    refuse_losing_last_manager(work, reader, values)
    return apply_changes(work, reader, **values)


def refuse_losing_last_manager(work: Work, reader: Reader, values: Mapping[str, Any]) -> None:
    """Refuse values that would leave the site with nobody to run it, now or on a later day."""
    if not _manages_for_good(reader, {}) or _manages_for_good(reader, values):
        return
    settings = work.settings
    for other in work.library.readers.with_role(MANAGER):
        if other is not reader and _manages_for_good(other, {}) and can_sign_in(other, settings):
            # Two managers who remove each other at the same moment must conflict.
            work.connection.readCurrent(other)
            return
    message = _("This is the last manager. Make someone else a manager first.")
    raise Conflict(message, code="last_manager")


def can_sign_in(reader: Reader, settings: Settings) -> bool:
    """Say whether these settings leave the account a way to sign in."""
    is_barred = reader.email_unconfirmed and settings.registration.require_confirmation
    has_secret = reader.authenticator != LOCAL or bool(reader.password_hash)
    return has_secret and not is_barred and reader.authenticator in settings.authenticators


def _manages_for_good(reader: Reader, values: Mapping[str, Any]) -> bool:
    roles, disabled, expires = (
        values.get(name, getattr(reader, name)) for name in ("roles", "disabled", "expires")
    )
    return MANAGER in roles and not disabled and expires is None


def apply_changes(work: Work, reader: Reader, **values: Any) -> list[str]:
    """Store changes without `update_reader`'s checks.

    The command line may disable even the last manager.
    """
    changed = [name for name, value in values.items() if getattr(reader, name) != value]
    if changed:
        work.library.readers.change(reader, **values)
        if "disabled" in changed:
            end_all_logins(work, reader)
        elif "epoch" in changed:
            sign_out_vendors(work, reader)
        if "card" in changed:
            reader.pin_hash, reader.pin_barred = "", False
            reader.stop_vouching(CARD)
        if "email" in changed:
            reader.email_unconfirmed = False
        note = _("Account changed: {fields}.", fields=_described(reader, changed))
        work.audit(Kind.ACCOUNT, note, reader_id=reader.id)
    return changed


def _described(reader: Reader, fields: list[str]) -> Message:
    """Name the changed fields in words that are translated when the event is read.

    No personal value is among them.
    """
    labels = (
        dict.fromkeys(fields, _("Details and roles"))
        | _LABELS
        | {
            "roles": _("Roles ({roles})", roles=", ".join(reader.roles) or "-"),
            "disabled": _("Disabled") if reader.disabled else _("Enabled"),
        }
    )
    return labelled(fields, labels)


def refuse_upstream_password(work: Work, reader: Reader) -> None:
    if not has_local_password(work, reader):
        raise Refusal(_("Another system keeps this account's password. Change it there."))


def refuse_weak_password(
    work: Work,
    password: str,
    account: Reader | Mapping[str, Any],
    if_easy: Callable[[Refusal], None] | None = None,
) -> None:
    """Refuse a password that is unfit for this account, or for one with these values.

    With `if_easy`, one that is only easy to guess is reported to it and let through.
    """
    own = [
        getattr(account, name) if isinstance(account, Reader) else account.get(name, "")
        for name in ("login", "card", "name", "email")
    ]
    settings = work.settings
    try:
        passwords.refuse_weak(password, *own, settings.name, settings.name_zh, settings.host)
    except passwords.EasyPassword as refusal:
        if if_easy is None:
            raise
        if_easy(refusal)


def set_password(
    work: Work, reader: Reader, password: str, if_easy: Callable[[Refusal], None] | None = None
) -> None:
    """Set it, and end all the reader's logins, their tickets and a linked card's sign-in."""
    refuse_upstream_password(work, reader)
    refuse_weak_password(work, password, reader, if_easy)
    reader.password_hash = passwords.hash_password(password)
    if reader.has_linked_card:
        # Whoever knew the old password may have linked a card of their own.
        reader.pin_barred = True
    end_all_logins(work, reader)
    work.audit(Kind.ACCOUNT, _("Password changed."), reader_id=reader.id)
