"""Importing the table of identifiers that vendors already know readers by."""

import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from typing import BinaryIO, NamedTuple

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.ledger import old_identifiers as stored
from mylib.ledger.events import Kind
from mylib.ledger.old_identifiers import Held
from mylib.ledger.staging import Staging
from mylib.resources.vendor import SAML
from mylib.services.committing import commit_step
from mylib.services.vendors.attributes import PAIRWISE_ID
from mylib.services.vendors.old_identifiers import NAME_ID, digest_of
from mylib.services.vendors.pseudonyms import trace
from mylib.tables import cells
from mylib.tables.headers import Layout
from mylib.tables.reading import open_table
from mylib.tables.table import Row, Table
from mylib.text import fold
from mylib.work import Work

# The other spellings include the columns of Shibboleth's and SimpleSAMLphp's own tables.
LAYOUT = Layout(
    {
        "vendor": "entity id, sp, service provider, peerEntity, 数据库商, 实体 ID, 实体标识",
        "login": "user name, user, uid, principalName, reader, card, card number, "
        "用户名, 登录名, 读者, 读者证号, 证号, 卡号",
        "identifier": "persistent id, name id, eduPersonTargetedID, value, 标识, 标识符",
        "pairwise_id": "",
        "deactivated": "deactivationDate",
    },
    keys=["identifier"],
)
REMOVE = "-"
LONGEST = 256
MOST_FAULTS = 200
_SAMPLES = 10
_BATCH = 1000
_PAIRWISE = re.compile(r"[A-Za-z0-9][A-Za-z0-9=-]{0,126}")


class Sample(NamedTuple):
    row: int
    vendor: str
    login: str
    before: str
    after: str


@dataclass
class Report:
    """What a table does, counted in identifiers."""

    added: int = 0
    changed: int = 0
    removed: int = 0
    unchanged: int = 0
    # Rows that the old provider had revoked.
    deactivated: int = 0
    bad_rows: int = 0
    # The first few of each.
    faults: list[tuple[int, Message]] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    applied: bool = False

    @property
    def changes(self) -> int:
        return self.added + self.changed + self.removed

    @property
    def summary(self) -> Message:
        return _(
            "Identifiers: {added} new, {changed} changed, {removed} removed, "
            "{unchanged} unchanged. Rows: {bad} bad, {deactivated} left out as deactivated.",
            added=f"{self.added:,}",
            changed=f"{self.changed:,}",
            removed=f"{self.removed:,}",
            unchanged=f"{self.unchanged:,}",
            bad=f"{self.bad_rows:,}",
            deactivated=f"{self.deactivated:,}",
        )

    def note_fault(self, row: int, cause: Message) -> None:
        self.bad_rows += 1
        if len(self.faults) < MOST_FAULTS:
            self.faults.append((row, cause))


def open_identifiers(work: Work, file: BinaryIO, encoding: str = "", sheet: str = "") -> Table:
    limit = work.settings.limits.table_unpacked
    return open_table(file, LAYOUT, encoding=encoding, sheet=sheet, unpacked_limit=limit)


def import_identifiers(
    work: Work, table: Table, *, dry_run: bool = False, skip_bad_rows: bool = False
) -> Report:
    """Check every row, and then store the table, unless a row is bad. Readers left out keep theirs.

    It is stored a batch at a time, so that sign-ins go on. Run it again if it is interrupted.
    """
    for column in ("vendor", "login"):
        if column not in table.columns:
            raise Refusal(_("The table needs a column headed “{column}”.", column=column))
    with closing(Staging()) as staging:
        plan = _Plan(work, staging)
        for count, row in enumerate(table.rows(), 1):
            plan.check(row)
            if count % _BATCH == 0:
                work.connection.cacheGC()
        plan.settle()
        report = plan.report
        report.notes = table.notes()
        if not dry_run and (skip_bad_rows or not report.bad_rows):
            plan.apply()
    return report


class _Plan:
    def __init__(self, work: Work, staging: Staging) -> None:
        self.work, self.staging, self.report = work, staging, Report()
        self._vendors = {each.id: each for each in work.library.vendors.values()}
        self._by_name: dict[str, list[str]] = {}
        for each in self._vendors.values():
            self._by_name.setdefault(fold(each.title), []).append(each.id)
        self._touched: set[str] = set()
        # Rows that give a reader what another holds now, and the rows that are refused for that.
        self._contested: list[tuple[int, Held]] = []
        self._refused: set[int] = set()

    def check(self, row: Row) -> None:
        if row.cells.get("deactivated", "").strip().upper() not in ("", *cells.SQL_NULLS):
            self.report.deactivated += 1
            return
        try:
            self._stage(row)
        except Refusal as refusal:
            self.report.note_fault(row.number, refusal.message)

    def settle(self) -> None:
        """Refuse the rows that take an identifier which its reader keeps, and count the rest."""
        holders = {_place(holder) for _row, holder in self._contested}
        given_up = {
            _place(held): row
            for row, _login, before, held in (self._staged() if holders else ())
            if _place(held) in holders and before.casefold() != held.identifier.casefold()
        }
        # A refused row leaves its reader's identifier where it is, which may refuse another.
        while taken := {
            row
            for row, holder in self._contested
            if row not in self._refused
            and (_place(holder) not in given_up or given_up[_place(holder)] in self._refused)
        }:
            self._refused |= taken
        for row in sorted(self._refused):
            self.report.note_fault(row, _("Another reader already has this identifier."))
        self.report.faults.sort(key=lambda fault: fault[0])
        for row, login, before, held in self._staged():
            self._count(
                Sample(row, self._vendors[held.vendor].title, login, before, held.identifier)
            )
            self._touched.add(held.vendor)

    def apply(self) -> None:
        work, ledger = self.work, self.work.ledger
        if self.report.changes:
            commit_step(work, self._announce)
        # First, since one reader's identifier may be going to another.
        for batch in _batches(held for _row, _login, before, held in self._staged() if before):
            stored.remove(ledger, batch)
        for batch in _batches(held for *_rest, held in self._staged() if held.identifier):
            with ledger.transaction():
                # A sign-in may have stored a computed one meanwhile.
                stored.remove(ledger, batch)
                stored.add(ledger, batch)
        self.report.applied = True

    def _announce(self) -> None:
        for vendor_id in sorted(self._touched):
            if vendor := self.work.library.vendors.get(vendor_id):
                if not vendor.has_old_identifiers:
                    vendor.has_old_identifiers = True
                note = _("Imported readers’ old identifiers at {name}.", name=vendor.title)
                self.work.audit(Kind.VENDOR, note, party=vendor_id)

    def _staged(self) -> Iterator[tuple[int, str, str, Held]]:
        for row, login, before, *held in self.staging.rows():
            if row not in self._refused:
                yield row, login, before, Held(*held)

    def _count(self, change: Sample) -> None:
        report = self.report
        if not change.after:
            report.removed += 1
        elif change.before not in ("", change.after):
            report.changed += 1
        else:
            report.added += 1
        if len(report.samples) < _SAMPLES:
            report.samples.append(change)

    def _stage(self, row: Row) -> None:
        work = self.work
        if row.overflows or not all(
            row.cells.get(each, "").strip() for each in ("vendor", "login")
        ):
            raise Refusal(_("The row must have a vendor, a login and an identifier, and no more."))
        vendor_id = self._vendor(cells.line(row.cells["vendor"]).strip())
        login = cells.identifier(row.cells["login"])
        if (reader_id := work.library.readers.id_of(login)) is None:
            raise Refusal(_("No reader has the login {login}.", login=cells.quoted(login)))
        wanted = [
            Held(vendor_id, digest_of(work, value), kind, reader_id, value)
            for kind, value in _identifiers_in(work, row, vendor_id).items()
        ]
        contested = [(row.number, each) for held in wanted for each in self._rivals(held)]
        if not self._claim(row.number, wanted):
            return
        self._contested += contested
        current = stored.at_vendor(work.ledger, vendor_id, reader_id)
        for held in wanted:
            before = current.get(held.kind)
            if before == held or not (before or held.identifier):
                self.report.unchanged += 1
            else:
                self.staging.add((row.number, login, before.identifier if before else "", *held))

    def _vendor(self, named: str) -> str:
        found = [named] if named in self._vendors else self._by_name.get(fold(named), [])
        if not found:
            raise Refusal(_("The library has no vendor {name}.", name=named[:300]))
        if len(found) > 1:
            raise Refusal(_("Several vendors are called {name}. Give the entity id.", name=named))
        if self._vendors[found[0]].protocol != SAML:
            raise Refusal(_("{name} does not use SAML.", name=named))
        return found[0]

    def _rivals(self, held: Held) -> list[Held]:
        """Return the other readers' rows that have this identifier, if they could give it up."""
        if not held.identifier:
            return []
        ours = trace(self.work, held.identifier)
        if ours and ours.reader.id != held.reader_id:
            raise Refusal(_("Another reader already has this identifier."))
        found = stored.with_digest(self.work.ledger, held.vendor, held.digest)
        if any(each.reader_id is None for each in found):
            raise Refusal(_("This identifier belonged to an account that has been deleted."))
        return [each for each in found if each.reader_id != held.reader_id]

    def _claim(self, row: int, wanted: list[Held]) -> bool:
        """Reserve the row's reader and identifiers. Return False if it repeats an earlier row."""
        vendor, reader_id = self._vendors[wanted[0].vendor].key, wanted[0].reader_id
        digests = list(dict.fromkeys(each.digest for each in wanted if each.identifier))
        whole = f"{vendor} {reader_id} {[each.identifier for each in wanted]}"
        reader = f"{vendor} {reader_id}"
        clash = self.staging.claim(row, [whole, reader, *(f"{vendor} {each}" for each in digests)])
        if clash is None or clash[0] == whole:
            return clash is None
        if clash[0] == reader:
            raise Refusal(_("Row {row} gives this reader another identifier.", row=clash[1]))
        raise Refusal(_("Row {row} gives this identifier to another reader.", row=clash[1]))


def _identifiers_in(work: Work, row: Row, vendor_id: str) -> dict[str, str]:
    """Return the row's identifiers by kind. One that is to be removed is empty."""
    name_id, pairwise = (_exact(row.cells.get(each, "")) for each in ("identifier", "pairwise_id"))
    # As a Shibboleth SP shows it: idp!vendor!id.
    if len(parts := name_id.split("!", 2)) == 3 and ":" in parts[0]:
        if parts[1] != vendor_id:
            raise Refusal(_("This identifier was made for {name}.", name=parts[1][:300]))
        name_id = parts[2]
    if not name_id and not pairwise:
        raise Refusal(_("The row must have a vendor, a login and an identifier, and no more."))
    if len(name_id) > LONGEST or not name_id.isprintable():
        raise Refusal(_("Use at most {most} printable characters.", most=LONGEST))
    pairwise, _at, scope = pairwise.partition("@")
    is_ours = scope.lower() in ("", work.settings.scope.lower())
    if pairwise not in ("", REMOVE) and not (_PAIRWISE.fullmatch(pairwise) and is_ours):
        message = _(
            "A pairwise-id has only letters, digits, = and -, and may end in @{scope}.",
            scope=work.settings.scope,
        )
        raise Refusal(message)
    given = {NAME_ID: name_id, PAIRWISE_ID: pairwise}
    return {kind: "" if value == REMOVE else value for kind, value in given.items() if value}


def _exact(cell: str) -> str:
    """Return an identifier as it was written, or refuse one that a spreadsheet has spoilt."""
    if (value := cells.identifier(cell)) in cells.SQL_NULLS:
        return ""
    return value if cell.isascii() else cells.line(cell).strip()


def _place(held: Held) -> tuple[str, str, int | None]:
    return held.vendor, held.kind, held.reader_id


def _batches(rows: Iterable[Held]) -> Iterator[list[Held]]:
    rows = iter(rows)
    while batch := list(islice(rows, _BATCH)):
        yield batch
