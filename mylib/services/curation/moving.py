"""Moving folders and databases, within what a member of staff may edit."""

from collections.abc import Iterable

from mylib.errors import Forbidden
from mylib.i18n import _
from mylib.resources.acl import Rule, lasts
from mylib.resources.folder import Folder
from mylib.resources.node import Node
from mylib.services.curation import catalogue
from mylib.services.curation.authority import Authority
from mylib.work import Work


def move(work: Work, by: Authority, nodes: Iterable[Node], destination: Folder) -> None:
    for node in nodes:
        require_move(work, by, node, destination)
        catalogue.move_node(work, node, destination)


def require_move(work: Work, by: Authority, node: Node, destination: Folder) -> None:
    if node.__parent__ is destination:
        return
    by.require_remove(node)
    by.require_edit(destination)
    for folder in node.__parent__.lineage():
        if destination.is_within(folder):
            return
        denials = work.library.rules.on_node(folder.key, Rule.DENY)
        if not by.may_edit(folder) and any(lasts(each.until, work.today) for each in denials):
            message = _(
                "Moving {name} there would lift a denial on {folder}, which you do not edit.",
                name=node.title,
                folder=folder.title,
            )
            raise Forbidden(message)
