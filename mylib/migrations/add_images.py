"""Give the library a place for its logo, its icon and the databases' thumbnails."""

from typing import Any

from BTrees.OOBTree import OOBTree


def apply(library: Any) -> None:
    library.images = OOBTree()
