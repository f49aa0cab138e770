"""Adding and changing readers' accounts."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from mylib.errors import NotFound, Refusal
from mylib.i18n import _, listed
from mylib.ledger.events import Kind
from mylib.resources.reader import Reader
from mylib.resources.role import CARDHOLDER, REGISTERED, STAFF_ROLES
from mylib.security import passwords
from mylib.services.roles import known_roles
from mylib.text import is_printable, normalise
from mylib.work import Work

_LONGEST = {"login": 128, "card": 64, "name": 200, "email": 254}
_EMAIL = re.compile(r"[^\s@<>,;\"()\[\]\\:]+@[\w-]+(\.[\w-]+)+")


def find_reader(work: Work, login: str) -> Reader:
    reader = work.library.readers.by_login_or_card(login)
    if reader is None:
        raise NotFound(_("No reader has the login {login}.", login=login), field="login")
    return reader


def cleaned(work: Work, values: dict[str, Any]) -> dict[str, Any]:
    """The values as they are stored, or a Refusal that names the field."""
    clean = dict(values)
    for field in _LONGEST.keys() & values.keys():
        text = clean[field] = " ".join(values[field].split())
        if len(text) > _LONGEST[field] or not is_printable(text):
            message = _("Use at most {most} printable characters.", most=_LONGEST[field])
            raise Refusal(message, field=field)
    if "card" in values:
        clean["card"] = unicodedata.normalize("NFKC", clean["card"])
    if "login" in values:
        clean["login"] = normalise(clean["login"])
        if not clean["login"]:
            raise Refusal(_("A reader needs a login."), field="login")
    if clean.get("email") and not _EMAIL.fullmatch(clean["email"]):
        raise Refusal(_("{text} is not an e-mail address.", text=clean["email"]), field="email")
    if "roles" in values:
        clean["roles"] = known_roles(work, values["roles"])
    return clean


def default_roles(card: str) -> tuple[str, ...]:
    return (CARDHOLDER,) if card else (REGISTERED,)


def add_reader(
    work: Work, login: str, password: str = "", roles: Iterable[str] = (), **values: Any
) -> Reader:
    """For staff, who may set a short PIN. Without a password the account cannot sign in yet."""
    roles = tuple(roles) or default_roles(values.get("card", ""))
    values = cleaned(work, {"login": login, "roles": roles, **values})
    if password and set(values["roles"]) & set(STAFF_ROLES):
        passwords.refuse_weak(password, login)
    if password:
        values["password_hash"] = passwords.hash_password(password)
    reader = work.library.readers.add(created=work.now, **values)
    note = _("Account added, with the roles {roles}.", roles=", ".join(reader.roles))
    work.audit(Kind.ACCOUNT, note, reader_id=reader.id)
    return reader


def update_reader(work: Work, reader: Reader, **values: Any) -> list[str]:
    """Returns the names of the fields that changed."""
    values = cleaned(work, values)
    changed = [name for name, value in values.items() if getattr(reader, name) != value]
    if changed:
        work.library.readers.change(reader, **values)
        if "disabled" in changed:
            reader.epoch += 1
        note = _("Account changed: {fields}.", fields=listed(changed))
        work.audit(Kind.ACCOUNT, note, reader_id=reader.id)
    return changed


def set_password(work: Work, reader: Reader, password: str) -> None:
    """Ends all the reader's logins and voids their tickets."""
    passwords.refuse_weak(password, reader.login)
    reader.password_hash = passwords.hash_password(password)
    reader.epoch += 1
    work.audit(Kind.ACCOUNT, _("Password changed."), reader_id=reader.id)
