"""What is kept so that an edit or a deletion can be undone."""

from typing import Any

from persistent import Persistent

from mylib.resources.imports import Edit
from mylib.resources.node import Node


class Version(Persistent):
    """A node's values just after one change."""

    def __init__(
        self,
        number: int,
        at: float,
        actor: str,
        note: dict[str, Any],
        values: dict[str, Any],
        reader_id: int | None,
    ) -> None:
        self.number = number
        self.at = at
        self.actor = actor
        self.note = note
        self.values = values
        # The reader whose grant, denial or editorship changed.
        self.reader_id = reader_id


class Deletion(Persistent):
    """A node in the bin. It still points to its last folder, whose ACL says who may restore it."""

    def __init__(self, node: Node, at: float, actor: str) -> None:
        self.node = node
        self.at = at
        self.actor = actor


class ChangeSet(Persistent):
    """One move, bulk edit or change of terms.

    `edits` is by node key, and `terms` by the name of the library's table that changed.
    """

    undone: float | None = None

    def __init__(
        self,
        id: str,
        at: float,
        staff_id: int,
        note: dict[str, Any],
        edits: dict[str, Edit],
        terms: dict[str, Edit],
    ) -> None:
        self.id = id
        self.at = at
        # Not a login, so that a deleted account leaves nothing here.
        self.staff_id = staff_id
        self.note = note
        self.edits = edits
        self.terms = terms
