"""Move the readers' object ids into a tree with wider leaves."""

from typing import Any

from mylib.resources.indexes import NumberIndex


def apply(library: Any) -> None:
    readers = library.readers
    readers._object_ids = NumberIndex(readers._object_ids)
