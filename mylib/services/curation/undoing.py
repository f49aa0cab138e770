"""Undoing a change set, without undoing anything that was done after it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from mylib.errors import Conflict, Forbidden, Refusal
from mylib.i18n import Message, _
from mylib.ledger.events import Kind
from mylib.resources.database import TERM_FIELDS, Database
from mylib.resources.folder import Folder
from mylib.resources.imports import Edit
from mylib.resources.node import Node
from mylib.resources.versions import ChangeSet
from mylib.services.changes import labelled
from mylib.services.curation import bin, consequences, editing, history, moving, restoring, terms
from mylib.services.curation.authority import Authority
from mylib.services.curation.change_sets import HOME, POSITION, state_of
from mylib.services.curation.consequences import Consequences
from mylib.services.curation.history import Difference
from mylib.services.curation.labels import LABELS
from mylib.work import Work


class Undone(NamedTuple):
    """The nodes that went back, with what changed in each, and those that stayed, with why."""

    reverted: list[tuple[str, list[Difference]]]
    left: list[tuple[str, Message]]


def may_undo(work: Work, by: Authority, change_set: ChangeSet) -> bool:
    """Say whether they could make the opposite change by hand, to everything that it touched."""
    if by.is_manager:
        return True
    if not change_set.edits:
        names = change_set.terms.get("terms_zh", ({}, {}))[0]
        return bool(names) and terms.used_by_others(work.library, by).isdisjoint(names)
    nodes = _nodes(work, change_set)
    for key, node in nodes.items():
        before, after = change_set.edits[key]
        locked = by.locked_fields(node) if isinstance(node, Database) else frozenset()
        if not by.may_edit(node) or any(before.get(f) != after.get(f) for f in locked):
            return False
        home = work.library.nodes.get(before.get(HOME, ""))
        if home and not (by.may_remove(node) and by.may_edit(home)):
            return False
    return bool(nodes)


def preview(work: Work, by: Authority, change_set: ChangeSet) -> tuple[Undone, Consequences]:
    _require(work, by, change_set)
    homes = (before.get(HOME, "") for before, _after in change_set.edits.values())
    results = []
    found = consequences.preview(
        work,
        list(_nodes(work, change_set).values()),
        lambda: results.append(_revert_all(work, by, change_set)),
        filter(None, map(work.library.nodes.get, homes)),
    )
    return results[0], found


def undo(work: Work, by: Authority, change_set: ChangeSet) -> Undone:
    _require(work, by, change_set)
    undone = _revert_all(work, by, change_set)
    if not undone.reverted:
        raise Conflict(_("All of it has been changed again since, so there is nothing to undo."))
    change_set.undone = work.now
    note = _("A change was undone: {what}", what=Message.from_json(change_set.note))
    work.audit(Kind.CATALOGUE, note)
    return undone


def _require(work: Work, by: Authority, change_set: ChangeSet) -> None:
    if not may_undo(work, by, change_set):
        raise Forbidden(_("This change reaches beyond what you may edit. A manager can undo it."))
    if change_set.undone:
        raise Conflict(_("This change has already been undone."))


def _nodes(work: Work, change_set: ChangeSet) -> dict[str, Node]:
    """Return the changed nodes by key: those in the tree, and those in the bin."""
    library = work.library
    deleted = {each.key: each for entry in library.bin.values() for each in entry.node.subtree()}
    found = ((key, library.nodes.get(key) or deleted.get(key)) for key in change_set.edits)
    return {key: node for key, node in found if node}


def _revert_all(work: Work, by: Authority, change_set: ChangeSet) -> Undone:
    library, undone, nodes = work.library, Undone([], []), _nodes(work, change_set)
    # Until a rename is forgotten, its old name would be turned into the new one again.
    _revert_table(work, change_set, "renamed_terms")
    for key, edit in change_set.edits.items():
        if (node := nodes.get(key)) is None:
            undone.left.append(("—", _("It has been deleted for good.")))
            continue
        now = state_of(library, node)
        try:
            _revert(work, by, node, now, edit)
        except Refusal as refusal:
            undone.left.append((node.title, refusal.message))
        else:
            changes = history.differences(now, state_of(library, node))
            if changes := [each for each in changes if each.field != POSITION]:
                undone.reverted.append((node.title, changes))
    # A renamed term that others have taken up since keeps its Chinese name.
    in_use = terms.all_names(library) if change_set.edits else frozenset()
    translations = _revert_table(work, change_set, "terms_zh", kept=in_use)
    if not change_set.edits:
        for name, (now_zh, then_zh) in translations.items():
            undone.reverted.append((name, [Difference("name_zh", now_zh, then_zh)]))
    return undone


def _revert_table(
    work: Work, change_set: ChangeSet, name: str, kept: frozenset[str] = frozenset()
) -> dict[Any, tuple[Any, Any]]:
    """Put back the entries that are as the change left them. Return each one's two values."""
    before, after = change_set.terms.get(name, ({}, {}))
    table = getattr(work.library, name)
    back = {
        key: value
        for key, value in before.items()
        if table.get(key) == after[key] and (value or key not in kept)
    }
    if back:
        setattr(work.library, name, {k: v for k, v in {**table, **back}.items() if v})
    return {key: (after[key], value) for key, value in back.items()}


def _revert(work: Work, by: Authority, node: Node, now: Mapping[str, Any], edit: Edit) -> None:
    """Put one node back, or raise a Refusal and leave it as it is."""
    if edit[1].get(HOME) == "":
        if node.key not in work.library.bin:
            raise Conflict(_("It has been restored since."))
        bin.restore(work, by, node)
        return
    if not now[HOME] and node is not work.library.tree:
        raise Conflict(_("It has been deleted since, and is in the bin."))
    values = _earlier_values(now, edit)
    position, home = values.pop(POSITION, None), values.pop(HOME, None)
    if home is not None:
        if isinstance(node, Database):
            by.require_values(node, values)
        _move_back(work, by, node, home, position)
    restoring.set_values(work, by, node, values)


def _earlier_values(now: Mapping[str, Any], edit: Edit) -> dict[str, Any]:
    """Return the values to go back to, or refuse if a later change is in the way."""
    before, after = edit
    values, in_the_way = {}, []
    for field, old in before.items():
        if now[field] == after[field] or field == POSITION:
            values[field] = old
        elif (merged := _without_change(field, old, after[field], now[field])) is not None:
            values[field] = merged
        else:
            in_the_way.append(field)
    if in_the_way:
        raise Conflict(_("Changed again since: {fields}.", fields=labelled(in_the_way, LABELS)))
    return values


def _without_change(field: str, before: Any, after: Any, now: Any) -> Any:
    """Take one change out of a list or of the grants, and keep the later ones to other items.

    Return None for any other field, or if a later change was to the same items.
    """
    if field == "grants":
        absent = object()
        roles = [r for r in {**before, **after} if before.get(r, absent) != after.get(r, absent)]
        if all(now.get(role, absent) == after.get(role, absent) for role in roles):
            others = {role: day for role, day in now.items() if role not in roles}
            return others | {role: before[role] for role in roles if role in before}
    elif field in (*TERM_FIELDS, "also_in") and (added := set(after) - set(before)) <= set(now):
        removed = (item for item in before if item not in after and item not in now)
        return (*(item for item in now if item not in added), *removed)
    return None


def _move_back(work: Work, by: Authority, node: Node, key: str, position: int | None) -> None:
    home = work.library.nodes.get(key)
    if not isinstance(home, Folder):
        raise Conflict(_("The folder that it was in has been deleted."))
    place = getattr(node, POSITION, 0) if position is None else position
    moving.move(work, by, [node], home)
    if isinstance(node, Folder):
        others = [each for each in home.folders() if each is not node]
        index = sum(each.position < place for each in others)
        editing.reorder(work, by, home, [*others[:index], node, *others[index:]])
