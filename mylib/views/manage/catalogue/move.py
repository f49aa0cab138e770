"""Moving: choose a folder, see whose access would change, then confirm."""

from collections.abc import Mapping, Sequence

from pyramid.response import Response

from mylib.i18n import Message, _
from mylib.resources.acl import Permission
from mylib.resources.node import Node
from mylib.services.curation import consequences, moving
from mylib.views.manage.catalogue.common import (
    authority,
    editor_page,
    folder_by_key,
    folder_choices,
    home_page,
    undoably,
)
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, node_view, redirect


@node_view(Node, "move", Permission.EDIT, FORM)
def move_one(node: Node, request: Request) -> Response:
    authority(request).require_remove(node)
    title = _("Move {name}", name=node.title)
    return move_page(request, [node], title, home_page(node), node=node)


def move_page(
    request: Request,
    nodes: Sequence[Node],
    title: Message,
    cancel: str,
    carried: Mapping[str, str] | None = None,
    **shown: object,
) -> Response:
    """Ask for a destination, show whose access would change, and then move the nodes.

    `carried` goes through both steps in hidden fields.
    """
    work, by = request.work, authority(request)
    carried = carried or {}

    def form(name: str, button: Message, destination: fields.Field, chosen: str = "") -> Form:
        controls = {key: fields.hidden(request.settings.limits.body) for key in carried}
        controls["destination"] = destination
        values = {**carried, "destination": chosen}
        return Form(request, controls, button, values=values, name=name, cancel=cancel)

    def preview(values: Values) -> Response:
        folder = folder_by_key(request, values["destination"])
        found = consequences.preview(
            work, nodes, lambda: moving.move(work, by, nodes, folder), [folder]
        )
        again = form("confirm", _("Move"), fields.hidden(), folder.key)
        intro = _("After a move to {folder}:", folder=folder.full_title)
        about = {"title": title, "intro": intro, "consequences": found}
        return editor_page(request, "step", 200, form=again, **about, **shown)

    def move(values: Values) -> Response:
        folder = folder_by_key(request, values["destination"])

        def change() -> Message:
            moving.move(work, by, nodes, folder)
            if len(nodes) == 1:
                return _("{name} was moved to {folder}.", name=nodes[0].title, folder=folder.title)
            count = f"{len(nodes):,}"
            return _("{count} databases were moved to {folder}.", count=count, folder=folder.title)

        undoably(request, nodes, change)
        return redirect(home_page(folder))

    homes, moved = {node.__parent__ for node in nodes}, set(nodes)
    possible = [f for f in by.folders() if homes != {f} and moved.isdisjoint(f.lineage())]
    folders = [("", _("Choose a folder")), *folder_choices(possible)]
    choose = form("choose", _("Continue"), fields.choice(_("Move to"), folders, required=True))
    confirm = form("confirm", _("Move"), fields.hidden())
    current = confirm if confirm.was_submitted else choose
    intro = _("Next you will see who would gain or lose access.") if current is choose else ""
    return current.process(move if current is confirm else preview) or editor_page(
        request, "step", current.status, title=title, form=current, intro=intro, **shown
    )
