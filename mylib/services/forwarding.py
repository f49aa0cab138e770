"""Following an old URL to where its folder or database is now."""

from collections.abc import Sequence

from mylib.resources.folder import Folder
from mylib.resources.library import Library
from mylib.resources.node import Node


def moved_node(library: Library, start: Folder, url_names: Sequence[str]) -> Node | None:
    node: Node | None = start
    for name in url_names:
        if not isinstance(node, Folder):
            return None
        try:
            node = node[name]
        except KeyError:
            node = library.nodes.get(node.former_names.get(name, ""))
    return node
