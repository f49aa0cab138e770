"""Deleting nodes, and bringing them back."""

from typing import Any

from mylib.errors import Conflict, Forbidden, NotFound
from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.resources.database import MANAGERS_FIELDS, TERM_FIELDS, Database
from mylib.resources.folder import Folder
from mylib.resources.library import Library
from mylib.resources.node import Node
from mylib.resources.versions import Deletion
from mylib.services.curation import catalogue, history
from mylib.services.curation.authority import Authority
from mylib.work import Work


def delete(work: Work, by: Authority, node: Node) -> None:
    by.require_remove(node)
    node.__parent__.detach(node)
    work.library.unindex(node)
    work.library.bin[node.key] = Deletion(node, work.now, work.actor)
    catalogue.record_change(work, node, _("{name} was deleted.", name=node.name))


def deletions(work: Work, by: Authority) -> list[Deletion]:
    """Return the deletions that `by` may undo, the latest first."""
    library = work.library
    found = [
        each
        for each in library.bin.values()
        if by.may_edit(restore_destination(library, each.node))
    ]
    return sorted(found, key=lambda deletion: -deletion.at)


def find_deleted(library: Library, key: str) -> Node:
    """Find a node in the bin by its key, even one that went there inside a folder."""
    below = (node for deletion in library.bin.values() for node in deletion.node.subtree())
    found: Node | None = next((node for node in below if node.key == key), None)
    if found is None:
        raise NotFound(_("That is no longer in the bin."))
    return found


def restore_destination(library: Library, node: Node) -> Folder:
    """Return the folder that it was in, or the nearest above that has not been deleted as well."""
    folders = (each for each in node.__parent__.lineage() if each.key in library.nodes)
    folder: Folder = next(folders)
    return folder


def databases_in(node: Node) -> list[Database]:
    return [each for each in node.subtree() if isinstance(each, Database)]


def is_connected(database: Database) -> bool:
    return any(getattr(database, field) for field in MANAGERS_FIELDS)


def restore(work: Work, by: Authority, node: Node) -> None:
    library, folder = work.library, restore_destination(work.library, node)
    by.require_edit(folder)
    _refuse_taken_ids(library, node)
    catalogue.prepare_for_parent(work, folder, node)
    del library.bin[node.key]
    folder.attach(node)
    library.index(node)
    for each in node.subtree():
        if not all(role in library.roles for role in each.grants):
            each.grants = {role: day for role, day in each.grants.items() if role in library.roles}
    catalogue.record_change(work, node, _("{name} was restored from the bin.", name=node.name))
    for database in databases_in(node):
        # Its subjects and types may have been renamed while it was away.
        catalogue.update_node(work, database, **{f: getattr(database, f) for f in TERM_FIELDS})
    for database in filter(is_connected, databases_in(node)):
        if lost := _lost_connections(library, by, database):
            catalogue.update_node(work, database, draft=True, **lost)


def purge(work: Work, by: Authority, node: Node) -> None:
    if not by.is_manager:
        raise Forbidden(_("Only a manager can delete for good."))
    library = work.library
    del library.bin[node.key]
    for each in node.subtree():
        history.forget(library, each)
        for rule in list(library.rules.on_node(each.key)):
            library.rules.remove(rule.reader_id, rule.node_key, rule.rule)
    work.audit(Kind.CATALOGUE, _("{name} was deleted for good.", name=node.name))


def _refuse_taken_ids(library: Library, node: Node) -> None:
    for database in databases_in(node):
        if other := library.databases.get(database.id):
            message = _(
                "{name} cannot come back, because {other} in {folder} now has its id, {id}.",
                name=database.title,
                other=other.title,
                folder=other.__parent__.full_title,
                id=database.id,
            )
            raise Conflict(message)


def _lost_connections(library: Library, by: Authority, database: Database) -> dict[str, Any]:
    """Return the connections to clear when a database is restored.

    That is all of them if an editor is restoring, and otherwise those that no longer exist. History
    keeps them.
    """
    if not by.is_manager:
        return {field: getattr(Database, field) for field in sorted(MANAGERS_FIELDS)}
    known = {"vendor": library.vendors, "gateway": library.gateways}
    named = {field: getattr(database, field) for field in known}
    return {field: "" for field, name in named.items() if name and name not in known[field]}
