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
        self.value: object = None


class Cache:
    """Keeps the newest revision's values only, and of each kind the most recently used."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._revision = -1
        self._kinds: dict[str, OrderedDict[Hashable, _Slot]] = {}

    def get(self, revision: int, kind: str, key: Hashable, make: Callable[[], T], keep: int) -> T:
        with self._lock:
            if revision > self._revision:
                self._revision, self._kinds = revision, {}
            # A request that began before the latest change shares nothing.
            kinds = self._kinds if revision == self._revision else {}
            slots = kinds.get(kind) or kinds.setdefault(kind, OrderedDict())
            slot = slots.get(key) or slots.setdefault(key, _Slot())
            slots.move_to_end(key)
            if len(slots) > keep:
                slots.popitem(last=False)
        if not slot.is_made:
            # Other threads that want the same value wait for it, and do not make it again.
            with slot.making:
                if not slot.is_made:
                    slot.value, slot.is_made = make(), True
        return cast(T, slot.value)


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
