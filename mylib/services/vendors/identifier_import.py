"""Importing the table of identifiers that vendors already know readers by."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.ledger import old_identifiers as stored
from mylib.ledger.events import Kind
from mylib.ledger.old_identifiers import Held
from mylib.ledger.staging import Staging
from mylib.protocols.saml import names
from mylib.resources.vendor import SAML, Vendor
from mylib.services.committing import commit_step
from mylib.services.vendors.attributes import TARGETED_ID
from mylib.services.vendors.identifier_report import Report, Sample
from mylib.services.vendors.identifier_table import identifiers_in
from mylib.services.vendors.name_ids import name_id_format
from mylib.services.vendors.old_identifiers import NAME_ID, chose_login, digest_of
from mylib.services.vendors.pseudonyms import trace
from mylib.services.vendors.vendors import update_vendor
from mylib.tables import cells
from mylib.tables.table import Row, Table
from mylib.text import fold, normalise
from mylib.work import Work

_BATCH = 1000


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
        report.notes = [*table.notes(), *plan.doubts(), *plan.notes_on_vendors()]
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
        # The vendors for which the table has a NameID, whether or not that is a change.
        self._named: set[str] = set()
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
            self.report.count(
                Sample(row, self._vendors[held.vendor].title, login, before, held.identifier)
            )
            self._touched.add(held.vendor)

    def doubts(self) -> Iterator[Message]:
        """Warn of readers who may have taken the login that another had at the old provider."""
        work, first, total, last = self.work, 0, 0, 0
        for count, (row, login, _before, held) in enumerate(self._staged(), 1):
            reader = work.library.readers.get(held.reader_id or 0)
            # A row may name the reader by their card, which they did not choose.
            is_doubtful = reader and reader.login == normalise(login) and chose_login(work, reader)
            if is_doubtful and held.identifier and row != last:
                first, total, last = first or row, total + 1, row
            if count % _BATCH == 0:
                work.connection.cacheGC()
        if total:
            yield _(
                "Rows for readers who chose their own logins: {count}. The first is row {row}. "
                "Check that they are the people whom the old provider knew by those logins.",
                count=f"{total:,}",
                row=first,
            )

    def notes_on_vendors(self) -> Iterator[Message]:
        for vendor in self._missing_out():
            if _follows_metadata(vendor):
                yield _(
                    "The import sets the NameID format of {name} to “Persistent pseudonym”, so "
                    "that it gets these identifiers.",
                    name=vendor.title,
                )
            else:
                yield _(
                    "These identifiers will not be sent to {name}, because its settings give it "
                    "no persistent NameID.",
                    name=vendor.title,
                )

    def _missing_out(self) -> Iterator[Vendor]:
        """Yield the table's vendors that get neither a persistent NameID nor its older form."""
        for vendor in filter(None, map(self.work.library.vendors.get, sorted(self._named))):
            is_persistent = name_id_format(self.work, vendor) == names.PERSISTENT
            if not is_persistent and TARGETED_ID not in vendor.attributes:
                yield vendor

    def apply(self) -> None:
        work, ledger = self.work, self.work.ledger
        if self.report.changes or self._named:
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
        for each in filter(_follows_metadata, self._missing_out()):
            update_vendor(self.work, each, name_id_format=names.PERSISTENT)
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
            for kind, value in identifiers_in(work, row, vendor_id).items()
        ]
        contested = [(row.number, each) for held in wanted for each in self._rivals(held)]
        if not self._claim(row.number, wanted):
            return
        self._contested += contested
        self._named.update(e.vendor for e in wanted if e.kind == NAME_ID and e.identifier)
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


def _follows_metadata(vendor: Vendor) -> bool:
    return not vendor.name_id_format and not vendor.is_anonymous


def _place(held: Held) -> tuple[str, str, int | None]:
    return held.vendor, held.kind, held.reader_id


def _batches(rows: Iterable[Held]) -> Iterator[list[Held]]:
    rows = iter(rows)
    while batch := list(islice(rows, _BATCH)):
        yield batch
