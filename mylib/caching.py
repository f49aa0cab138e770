"""A process's cache of values derived from one revision of the library."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Cache:
    """Keeps the newest revision's values only, and of each kind the most recently used."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._revision = -1
        self._kinds: dict[str, OrderedDict[Hashable, Any]] = {}

    def get(self, revision: int, kind: str, key: Hashable, make: Callable[[], T], keep: int) -> T:
        with self._lock:
            if revision > self._revision:
                self._revision, self._kinds = revision, {}
            # A request that began before the latest change shares nothing.
            kinds = self._kinds if revision == self._revision else {}
            values = kinds.get(kind) or kinds.setdefault(kind, OrderedDict())
            if key in values:
                values.move_to_end(key)
                found: T = values[key]
                return found
        made = make()
        with self._lock:
            values[key] = made
            if len(values) > keep:
                values.popitem(last=False)
        return made
