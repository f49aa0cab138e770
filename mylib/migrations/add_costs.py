"""Give the library a place for costs, and for its choices about renewals."""

from typing import Any

from BTrees.OOBTree import OOBTree


def apply(library: Any) -> None:
    library.costs = OOBTree()
    library.cost_metrics = OOBTree()
    library.renewals_mailed = OOBTree()
