"""Give the library a place for the moves and bulk edits that can still be undone."""

from typing import Any

from BTrees.OOBTree import OOBTree


def apply(library: Any) -> None:
    library.change_sets = OOBTree()
