"""Values that are worked out once: for one object, or for one revision of the library."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar, cast

T = TypeVar("T")


class _Slot:
    def __init__(self) -> None:
        self.making = threading.Lock()
        self.is_made = False
        self.value: Any = None


class Cache:
    """Keeps the newest revision's values only, and of each kind the most recently used."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._revision = -1
        self._slots: dict[tuple[int, str], OrderedDict[Hashable, _Slot]] = {}

    def get(self, revision: int, kind: str, key: Hashable, make: Callable[[], T], keep: int) -> T:
        try:
            slots = self._slots[revision, kind]
            slots.move_to_end(key)
            slot = slots[key]
        except KeyError:
            slot = self._add_slot(revision, kind, key, keep)
        if not slot.is_made:
            # Other threads that want the same value wait for it, and do not make it again.
            with slot.making:
                if not slot.is_made:
                    slot.value, slot.is_made = make(), True
        value: T = slot.value
        return value

    def _add_slot(self, revision: int, kind: str, key: Hashable, keep: int) -> _Slot:
        with self._lock:
            if revision < self._revision:
                # A request that began before the latest change shares nothing.
                return _Slot()
            if revision > self._revision:
                self._revision, self._slots = revision, {}
            slots = self._slots.setdefault((revision, kind), OrderedDict())
            slot = slots.setdefault(key, _Slot())
            if len(slots) > keep:
                slots.popitem(last=False)
            return slot


class lazy(Generic[T]):
    """`functools.cached_property` without the lock that, in Python 3.11, all instances share."""

    def __init__(self, make: Callable[[Any], T]) -> None:
        self._make = make
        self.__doc__ = make.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            return cast(T, self)
        value = instance.__dict__[self._make.__name__] = self._make(instance)
        return value
