"""BTrees with wide leaves: for a million readers, their inner pages are few enough to cache."""

from BTrees.LLBTree import LLBTree
from BTrees.OLBTree import OLBTree
from BTrees.OOBTree import OOTreeSet

_LEAF_SIZE = 240


class NameIndex(OLBTree):
    """A BTree from a unique name to a number."""

    max_leaf_size = _LEAF_SIZE


class TextIndex(OOTreeSet):
    """A set of strings, kept in order."""

    max_leaf_size = _LEAF_SIZE


class NumberIndex(LLBTree):
    """A BTree from a rising number to a number."""

    # Rising keys leave each leaf half full.
    max_leaf_size = 2 * _LEAF_SIZE
