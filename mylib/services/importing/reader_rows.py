"""Checking rows of readers against the accounts and against each other, changing nothing."""

from typing import Any, NamedTuple

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.ledger.staging import Staging
from mylib.resources.reader import LOCAL, Reader
from mylib.resources.role import STAFF_ROLES
from mylib.security import passwords
from mylib.services.importing.report import Change, change_of
from mylib.services.importing.role_names import RoleNames
from mylib.services.importing.rows import Parsers, Values, repeated
from mylib.services.readers import cleaned, default_roles
from mylib.tables import cells
from mylib.tables.dates import day
from mylib.text import normalise
from mylib.work import Work

SEALED_FOR = "staged password"
_RELEASE_EVERY = 2000


class StagedReader(NamedTuple):
    row: int
    reader_id: int  # 0 for a new account
    values: Values
    sealed_password: bytes
    is_staff: bool


class ReaderChecker:
    def __init__(self, work: Work, staging: Staging, keep_rows: bool) -> None:
        self._work = work
        self._staging = staging
        self._keep_rows = keep_rows
        names = RoleNames(work)
        self._parsers: Parsers = {
            "login": cells.identifier,
            "card": cells.identifier,
            "name": cells.line,
            "email": cells.line,
            "roles": lambda cell: tuple(map(names.name, names.split(cell))),
            "expires": day,
            "disabled": cells.yes_or_no,
        }
        self._taken = 0
        self._without_password = 0
        self._made_staff = 0

    def parse(self, column: str, cell: str) -> Any:
        if column == "password":
            return _password(cell)
        value = self._parsers[column](cell)
        return value and cleaned(self._work, {column: value})[column]

    def take(self, row: int, values: Values) -> list[Change]:
        self._release_memory()
        reader = self._match(values)
        current = reader or Reader()
        password = values.pop("password", "")
        if not values.get("roles") and (not reader or ("roles" in values and reader.roles)):
            values["roles"] = default_roles(values.get("card", current.card))
        changes = {
            field: value for field, value in values.items() if getattr(current, field) != value
        }
        for field in ("login", "card"):
            if changes.get(field):
                self._work.library.readers.refuse_taken(field, changes[field], reader)
        login = values.get("login", current.login)
        is_staff = any(role in STAFF_ROLES for role in values.get("roles", current.roles))
        if password:
            _refuse_unfit(password, login, current, is_staff)
        self._claim(row, login, values.get("card", ""))

        if (
            password
            and current.password_hash
            and passwords.matches(current.password_hash, password)
        ):
            password = ""
        self._without_password += not reader and not password
        self._made_staff += is_staff and "roles" in changes
        if self._keep_rows and (changes or password):
            sealed = self._work.keys.seal(SEALED_FOR, password.encode()) if password else b""
            self._staging.add(StagedReader(row, current.id, changes, sealed, is_staff))
        return [change_of(row, login, not reader, [*changes, *(["password"] if password else [])])]

    def finish(self) -> list[Message]:
        notes = []
        if count := self._without_password:
            notes.append(_("New accounts that have no password yet: {count}.", count=count))
        if count := self._made_staff:
            notes.append(_("Accounts that are given staff roles: {count}.", count=count))
        return notes

    def _match(self, values: Values) -> Reader | None:
        readers = self._work.library.readers
        if values.get("login"):
            return readers.by_login(values["login"])
        if not values.get("card"):
            raise Refusal(_("A reader needs a login or a card number."), field="login")
        reader = readers.by_card(values["card"])
        values["login"] = reader.login if reader else normalise(values["card"])
        return reader

    def _claim(self, row: int, login: str, card: str) -> None:
        names = {login: "login"} | ({normalise(card): "card"} if card else {})
        if clash := self._staging.claim(row, list(names)):
            name, earlier_row = clash
            raise repeated(names[name], earlier_row)

    def _release_memory(self) -> None:
        self._taken += 1
        if self._taken % _RELEASE_EVERY == 0:
            self._work.abort()


def _password(cell: str) -> str:
    """Exactly as it is written. No message shows any of it."""
    try:
        written = cells.text(cell)
    except Refusal:
        raise Refusal(_("This password cannot be read as text.")) from None
    if cells.ROUNDED.fullmatch(written):
        raise Refusal(_("Excel has rounded this password. Format the column as text."))
    return cell if written else ""


def _refuse_unfit(password: str, login: str, reader: Reader, is_staff: bool) -> None:
    if reader.authenticator != LOCAL:
        message = _("This account's password is kept by {system}.", system=reader.authenticator)
        raise Refusal(message, field="password")
    # Readers may have a short PIN, as they may when staff add them one by one.
    if is_staff or len(password) > passwords.LONGEST:
        passwords.refuse_weak(password, login)
