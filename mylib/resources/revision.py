"""Noticing every change that could alter a reader's list, so that no cache outlives one."""

from typing import Any

from persistent import Persistent

ROOT_KEY = "mylib"


class Revision(Persistent):
    """Unlike a Length, it resolves no conflict, so edits take turns and each sees the last."""

    value = 0


class Revised(Persistent):
    """Setting any attribute advances the library's revision. Keep attribute values immutable."""

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if not name.startswith(("_p_", "_v_")):
            self.revise()

    def revise(self) -> None:
        if self._p_jar is not None:
            self._p_jar.root()[ROOT_KEY].revisions.value += 1
