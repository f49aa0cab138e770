"""Undoing an import of readers, a batch at a time, so that it can be taken up after a crash."""

from functools import partial
from itertools import islice

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.ledger.import_use import readers_seen
from mylib.resources.imports import Edit, forget_reader
from mylib.resources.reader import CARD, LOCAL, Reader
from mylib.services.accounts.own_logins import end_all_logins
from mylib.services.accounts.readers import apply_changes, refuse_losing_last_manager, update_reader
from mylib.services.accounts.vendor_accounts import accounts_of
from mylib.services.importing.comparing.readers import LABELS, ReaderComparer
from mylib.services.importing.report import Change, Effect, Options, Problem, Report, Stage, Watcher
from mylib.services.importing.undoing.edits import cannot_go_back, edited_since, split_edit
from mylib.services.importing.undoing.journal import find_import, reader_checksum, reader_values
from mylib.services.vendors import old_identifiers
from mylib.site import Site
from mylib.work import Work

BATCH = 1000
# Changing the first of each pair resets the second, which therefore goes back only with it.
_SIDE_EFFECTS = (
    ("email", "email_unconfirmed"),
    ("card", "pin_hash"),
    ("card", "pin_barred"),
    ("card", "vouched"),
)

_Done = tuple[Change, Message | None]


def undo_readers(site: Site, options: Options, watcher: Watcher) -> Report:
    report, last_id = Report(is_undo=True, applied=not options.dry_run), 0
    stage = Stage.CHECKING if options.dry_run else Stage.APPLYING
    while True:
        batch = partial(_undo_batch, options=options, after_id=last_id)
        done, last_id, total = site.run(batch, options.actor)
        if not last_id:
            return report
        for change, remark in done:
            report.count(change)
            if remark:
                report.remarks += 1
                watcher.problem(Problem(0, change.name, remark))
        watcher.progress(stage, report.counts.total() / total)


def _undo_batch(work: Work, options: Options, after_id: int) -> tuple[list[_Done], int, int]:
    """Return what was done, the last reader's id or 0 at the end, and the import's size."""
    applied = find_import(work, options.import_id)
    entries = dict(islice(applied.entries.iteritems(after_id + 1), BATCH))
    seen = readers_seen(work.ledger, list(entries))
    comparer, done, removed = ReaderComparer(work), [], []
    for reader in filter(None, map(work.library.readers.get, entries)):
        entry = entries[reader.id]
        try:
            if not isinstance(entry, int):
                done.append(_put_back(work, comparer, reader, entry))
            elif reader.id in seen or _is_edited(work, reader, entry):
                done.append(_disable(work, comparer, reader))
            else:
                refuse_losing_last_manager(work, reader, {"roles": ()})
                done.append((comparer.removed(reader), None))
                # Nobody has used or edited the account, so nothing else refers to it.
                work.library.readers.remove(reader)
                forget_reader(work.library.imports, reader.id)
                removed.append(reader.id)
        except Refusal as refusal:
            done.append(
                (Change(0, reader.login, Effect.UNCHANGED), cannot_go_back(refusal.message))
            )
    old_identifiers.set_free(work, removed)
    for reader_id in entries:
        applied.entries.pop(reader_id, None)
    total = applied.added + applied.changed
    if options.dry_run:
        work.abort()
    return done, max(entries, default=0), total


def _is_edited(work: Work, reader: Reader, checksum: int) -> bool:
    return bool(
        reader_checksum(reader) != checksum
        or reader.authenticator != LOCAL
        or reader.vouched
        or reader.favourites
        or any(work.library.rules.of_reader(reader.id))
        or accounts_of(work, reader)
    )


def _disable(work: Work, comparer: ReaderComparer, reader: Reader) -> _Done:
    change = comparer.changed(0, reader.login, reader, {"disabled": True})
    update_reader(work, reader, disabled=True)
    return change, _("Used or edited since the import added it, so it is disabled and not deleted.")


def _put_back(work: Work, comparer: ReaderComparer, reader: Reader, edit: Edit) -> _Done:
    back, edited = split_edit(edit, reader_values(reader))
    for cause, effect in _SIDE_EFFECTS:
        if cause in edited:
            back.pop(effect, None)
    change = comparer.changed(0, reader.login, reader, back)
    loses_card = "vouched" in back and not back["vouched"].get(CARD, ((), None))[0]
    update_reader(work, reader, **back)
    # This sets again what the change of a card or an address has just reset.
    apply_changes(work, reader, **back)
    if loses_card or back.keys() & {"password_hash", "pin_hash"}:
        end_all_logins(work, reader)
    labels = [LABELS[field] for field in edited if field in LABELS]
    return change, edited_since(labels) if labels else None
