"""Recording a move, a bulk edit or a change of terms as one step that can be undone."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mylib.errors import NotFound
from mylib.i18n import Message, _
from mylib.resources.folder import Folder
from mylib.resources.imports import Edit
from mylib.resources.library import Library
from mylib.resources.node import Node
from mylib.resources.versions import ChangeSet
from mylib.services.curation import history
from mylib.services.curation.connecting import PARTIES
from mylib.work import Work

KEPT_DAYS = 30
# Beside a node's fields: the key of its folder, which is empty in the bin, and a folder's place.
HOME, POSITION = "home", "position"
# These depend on each other, so they go back together or not at all.
_CONNECTION = frozenset({"access", *PARTIES})
_TERM_TABLES = ("terms_zh", "renamed_terms")


def state_of(library: Library, node: Node) -> dict[str, Any]:
    is_placed = node.key in library.nodes and isinstance(node.__parent__, Folder)
    place = {HOME: node.__parent__.key if is_placed else "", POSITION: getattr(node, POSITION, 0)}
    return history.values_of(node) | place


def record(
    work: Work, nodes: Sequence[Node], staff_id: int, change: Callable[[], Message]
) -> ChangeSet | None:
    """Make a change, which returns its description. Keep what it did to the nodes and terms."""
    library = work.library

    def states() -> tuple[dict[str, Any], dict[str, Any]]:
        tables = {name: getattr(library, name) for name in _TERM_TABLES}
        return {node.key: state_of(library, node) for node in nodes}, tables

    before = states()
    note = change()
    edits, terms = map(_edits, before, states())
    if not edits and not terms:
        return None
    for old in [each for each in library.change_sets.values() if _is_old(work, each)]:
        del library.change_sets[old.id]
    # Ids rise with time, which keeps the latest last.
    id = f"{int(work.now * 1e6):014x}{secrets.token_hex(3)}"
    made = library.change_sets[id] = ChangeSet(id, work.now, staff_id, note.to_json(), edits, terms)
    return made


def recent(work: Work) -> list[ChangeSet]:
    """Return the change sets that are still kept, the latest first."""
    return [each for each in work.library.change_sets.values() if not _is_old(work, each)][::-1]


def find(work: Work, id: str) -> ChangeSet:
    found: ChangeSet | None = work.library.change_sets.get(id)
    if found is None or _is_old(work, found):
        message = _("There is no such change. One can be undone for {days} days.", days=KEPT_DAYS)
        raise NotFound(message)
    return found


def _edits(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, Edit]:
    """Return what differs in each record. A value that one side lacks is None there."""
    edits = {}
    for key, old in before.items():
        new = after[key]
        names = [name for name in {**old, **new} if old.get(name) != new.get(name)]
        if key not in _TERM_TABLES and not _CONNECTION.isdisjoint(names):
            names += sorted(_CONNECTION.difference(names))
        if names:
            edits[key] = {n: old.get(n) for n in names}, {n: new.get(n) for n in names}
    return edits


def _is_old(work: Work, change_set: ChangeSet) -> bool:
    return change_set.at < work.now - KEPT_DAYS * 86400
