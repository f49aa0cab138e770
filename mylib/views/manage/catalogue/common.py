"""What the editors' views share."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from pyramid.response import Response

from mylib.errors import Conflict, NotFound
from mylib.i18n import Message, _
from mylib.resources.database import Database
from mylib.resources.folder import Folder
from mylib.resources.node import Node
from mylib.services.accounts.roles import reader_roles
from mylib.services.curation import change_sets
from mylib.services.curation.authority import Authority
from mylib.services.curation.bin import find_deleted
from mylib.views.web import fields
from mylib.views.web.rendering import page
from mylib.views.web.request import Request


def authority(request: Request) -> Authority:
    return Authority(request.library, request.principals)


def editor_page(request: Request, name: str, /, status: int = 200, **values: Any) -> Response:
    template = f"manage/catalogue/{name}.jinja2"
    return page(request, template, status, by=authority(request), **values)


def undoably(request: Request, nodes: Sequence[Node], change: Callable[[], Message]) -> None:
    """Make a change, which returns what it did. The next page says so, and offers to undo it."""
    made = change_sets.record(request.work, nodes, request.passage.reader.id, change)
    request.flash(Message.from_json(made.note) if made else _("Nothing was changed."))
    if made:
        # With the words that it belongs to, in case a page without the link shows them.
        request.session["undo"] = [request.session.peek_flash()[-1], made.id]


def node_by_key(request: Request) -> Node:
    """Return the node whose key is in the path, as a route's factory.

    So a form arrives even after a rename, a move or a deletion.
    """
    key = request.matchdict["key"]
    node: Node = request.library.nodes.get(key) or find_deleted(request.library, key)
    return node


def folder_by_key(request: Request, key: str) -> Folder:
    folder = request.library.nodes.get(key)
    if not isinstance(folder, Folder):
        raise NotFound(_("That folder no longer exists."))
    return folder


def databases_by_key(request: Request, keys: Iterable[object]) -> list[Database]:
    """Return the databases that were ticked, if they all still exist and may be edited."""
    by, databases = authority(request), []
    for node in map(request.library.nodes.get, dict.fromkeys(map(str, keys))):
        if not isinstance(node, Database):
            raise Conflict(_("One of these databases has been deleted. Go back and choose again."))
        by.require_edit(node)
        databases.append(node)
    return databases


def home_page(node: Node) -> str:
    return node.view_path("contents" if isinstance(node, Folder) else "edit")


def role_choices(request: Request) -> fields.Choices:
    return [(role.name, role.title) for role in reader_roles(request.work)]


def folder_choices(folders: Iterable[Folder]) -> fields.Choices:
    return [(folder.key, folder.full_title) for folder in folders]


def folder_field(request: Request, label: fields.Label) -> fields.Field:
    folders = folder_choices(authority(request).folders())
    return fields.choice(label, [("", _("Choose a folder")), *folders], required=True)


def role_field(request: Request) -> fields.Field:
    roles = [("", _("Choose a role")), *role_choices(request)]
    hint = _("What you give to one tier, the tiers above it get too.")
    return fields.choice(_("Role"), roles, required=True, hint=hint)


def until_field() -> fields.Field:
    return fields.day(_("Last day"), hint=_("Leave it empty for no end."))
