"""Adding, changing and finding folders and databases. Callers check who may."""

from collections.abc import Collection, Mapping
from itertools import count
from typing import Any

from mylib import routes
from mylib.errors import Conflict, NotFound, Refusal
from mylib.i18n import Message, _, listed
from mylib.ledger import pools
from mylib.ledger.events import Kind
from mylib.resources.database import Database
from mylib.resources.folder import Folder
from mylib.resources.node import Node
from mylib.services.changes import labelled
from mylib.services.curation import history
from mylib.services.curation.connecting import in_step
from mylib.services.curation.labels import LABELS
from mylib.services.curation.node_values import cleaned, current_terms, refuse_inconsistent
from mylib.services.proxy.database_hosts import checked_hosts, default_hosts
from mylib.text import normalise, slug
from mylib.work import Work


def find_database(work: Work, id_or_name: str) -> Database:
    databases = work.library.databases
    found: list[Database] = [databases[id_or_name]] if id_or_name in databases else []
    wanted = normalise(id_or_name)
    found = found or [each for each in databases.values() if _is_called(each, wanted)]
    if not found:
        raise NotFound(_("There is no database {name}.", name=id_or_name))
    if len(found) > 1:
        ids = listed(each.id for each in found)
        raise Refusal(_("Several databases have that name. Use an id: {ids}.", ids=ids))
    return found[0]


def subfolder(parent: Folder, name: str) -> Folder | None:
    wanted = normalise(name)
    return next((each for each in parent.folders() if _is_called(each, wanted)), None)


def find_folder(work: Work, path: str) -> Folder:
    """Find a folder by names, as `Journals > Science`, or as in its URL. `/` is the whole tree."""
    in_url = path.removeprefix(routes.TREE_PREFIX).split("/")
    for names in (path.split(">"), in_url):
        folder: Folder | None = work.library.tree
        for name in filter(str.strip, names):
            by_url = folder and next((f for f in folder.folders() if f.__name__ == name), None)
            folder = folder and (subfolder(folder, name) or by_url)
        if folder:
            return folder
    raise NotFound(_("There is no folder {name}.", name=path))


def add_folder(work: Work, parent: Folder, name: str, **values: Any) -> Folder:
    values = cleaned({"name": name, **values})
    refuse_too_deep(work, len(parent.trail()) + 1)
    _refuse_duplicate_name(parent, values)
    folder = Folder(position=_last_position(parent), **values)
    _place(work, parent, folder)
    return folder


def add_database(
    work: Work, folder: Folder, name: str, reserved_ids: Collection[str] = (), **values: Any
) -> Database:
    values["id"] = values.get("id") or _free_id(work, name, reserved_ids)
    values = current_terms(work.library, cleaned({"name": name, **values}))
    values |= in_step(work.library, Database(""), _changed(Database(""), values))
    values = checked_hosts(work.settings, values)
    database = Database(**values | default_hosts(work.settings, Database(""), values))
    if database.id in work.library.databases:
        raise Conflict(_("Another database has the id {id}.", id=database.id), field="id")
    refuse_inconsistent(work, database, {})
    _place(work, folder, database)
    _create_pool(work, database.pool)
    return database


def update_node(work: Work, node: Node, **values: Any) -> list[str]:
    """Check and store a node's values, and return the names of the fields that changed.

    A database's id never does.
    """
    changes = _changed(node, current_terms(work.library, cleaned(values)))
    if isinstance(node, Database):
        changes = _changed(node, in_step(work.library, node, changes))
        changes = checked_hosts(work.settings, changes)
        changes = _changed(node, changes | default_hosts(work.settings, node, changes))
    if "id" in changes:
        raise Refusal(_("A database keeps its id."), field="id")
    if not changes:
        return []
    parent = node.__parent__
    is_renamed = "name" in changes and isinstance(parent, Folder)
    if isinstance(node, Database):
        refuse_inconsistent(work, node, changes)
    elif isinstance(parent, Folder):
        _refuse_duplicate_name(parent, changes, node)
    for field, value in changes.items():
        setattr(node, field, value)
    if is_renamed:
        parent.detach(node)
        parent.attach(node)
    _create_pool(work, changes.get("pool", ""))
    note = _("{name} was changed: {fields}.", name=node.name, fields=labelled(changes, LABELS))
    record_change(work, node, note)
    return list(changes)


def move_node(work: Work, node: Node, destination: Folder) -> None:
    origin = node.__parent__
    if origin is destination:
        return
    if destination.is_within(node):
        raise Refusal(_("A folder cannot be moved into itself."))
    prepare_for_parent(work, destination, node)
    origin.detach(node)
    destination.attach(node)
    if isinstance(node, Database) and destination.key in node.also_in:
        node.also_in = tuple(key for key in node.also_in if key != destination.key)
    note = _(
        "{name} was moved from {origin} to {folder}.",
        name=node.name,
        origin=origin.name,
        folder=destination.name,
    )
    record_change(work, node, note)


def prepare_for_parent(work: Work, parent: Folder, node: Node) -> None:
    """Check that a folder's name and depth fit its new parent, and give it the last position.

    A database needs neither.
    """
    if isinstance(node, Folder):
        refuse_too_deep(work, len(parent.trail()) + _height(node))
        _refuse_duplicate_name(parent, {"name": node.name, "name_zh": node.name_zh})
        node.position = _last_position(parent)


def record_change(
    work: Work,
    node: Node,
    note: Message,
    kind: Kind = Kind.CATALOGUE,
    reader_id: int | None = None,
) -> None:
    """Record a change in the event log and in the node's own history.

    Every change to a node ends here.
    """
    database = node.id if isinstance(node, Database) else ""
    work.audit(kind, note, database=database, reader_id=reader_id)
    history.remember(work, node, note, reader_id)


def refuse_too_deep(work: Work, depth: int) -> None:
    if depth > (most := work.settings.limits.folder_depth):
        raise Refusal(_("Folders nest at most {most} deep.", most=most))


def _changed(node: Node, values: Mapping[str, Any]) -> dict[str, Any]:
    return {field: value for field, value in values.items() if getattr(node, field) != value}


def _last_position(parent: Folder) -> int:
    return max((each.position for each in parent.folders()), default=0) + 1


def _height(folder: Folder) -> int:
    return 1 + max(map(_height, folder.folders()), default=0)


def _is_called(node: Node, normalised: str) -> bool:
    return bool(normalised) and normalised in (normalise(node.name), normalise(node.name_zh))


def _refuse_duplicate_name(
    parent: Folder, values: Mapping[str, Any], itself: Node | None = None
) -> None:
    """Refuse a name that another subfolder has.

    Tables and commands find a folder by either of its names.
    """
    for field in ("name", "name_zh"):
        if (name := values.get(field)) and subfolder(parent, name) not in (None, itself):
            message = _("There is already a folder called {name} here.", name=name)
            raise Conflict(message, field=field)


def _place(work: Work, parent: Folder, node: Node) -> None:
    parent.attach(node)
    work.library.index(node)
    record_change(work, node, _("{name} was added.", name=node.name))


def _create_pool(work: Work, name: str) -> None:
    if name:
        work.after_commit(lambda: pools.ensure(work.ledger, name))


def _free_id(work: Work, name: str, reserved: Collection[str]) -> str:
    stem = slug(name)
    ids = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(each for each in ids if each not in work.library.databases and each not in reserved)
