"""Indexing the readers of a large import, afterwards and in sorted order.

Indexed row by row, each new name would rewrite a page of its own in a million-name tree.
"""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from itertools import islice

from mylib.ledger.staging import Staging
from mylib.resources.readers import IndexEntry, index_entries
from mylib.site import Site
from mylib.work import Work

_ENTRIES_AT_ONCE = 10_000
_READERS_AT_ONCE = 5000
# An import that has shown no sign of life for this long has crashed.
_ABANDONED_AFTER = 120

# By reader id, the entry whose name someone else took after the import had checked it.
Clashes = dict[int, IndexEntry]


def index_staged(
    site: Site, staging: Staging, ids: range, progress: Callable[[float], None]
) -> Clashes:
    """Index the backlog `ids`, whose entries are staged. Readers that clash are removed."""
    clashes: Clashes = {}
    entries, done = map(IndexEntry._make, staging.sorted_entries()), 0
    while batch := list(islice(entries, _ENTRIES_AT_ONCE)):
        remaining = [entry for entry in batch if entry.reader_id not in clashes]
        clashes |= site.run(partial(_index, ids=ids, entries=remaining))
        done += len(batch)
        progress(done / staging.entry_count)
    site.run(lambda work: work.library.readers.close_backlog(ids))
    return clashes


def has_abandoned(work: Work) -> bool:
    return any(at < work.now - _ABANDONED_AFTER for _ids, at in work.library.readers.backlogs())


def index_backlogs(site: Site) -> None:
    """Finish what a crashed import left. It does no harm to one that is still running."""
    for ids, _at in site.run(lambda work: work.library.readers.backlogs()):
        with closing(Staging()) as staging:
            for start in range(0, len(ids), _READERS_AT_ONCE):
                some = ids[start : start + _READERS_AT_ONCE]
                staging.add_entries(site.run(partial(_entries_of, ids=some)))
            index_staged(site, staging, ids, lambda _share: None)


def _entries_of(work: Work, ids: range) -> list[IndexEntry]:
    readers = filter(None, map(work.library.readers.get, ids))
    return [entry for reader in readers for entry in index_entries(reader)]


def _index(work: Work, ids: range, entries: list[IndexEntry]) -> Clashes:
    readers = work.library.readers
    clashes: Clashes = {}
    for entry in entries:
        if entry.reader_id not in clashes and not readers.index_late(entry):
            clashes[entry.reader_id] = entry
    readers.note_backlog(ids, work.now)
    return clashes
