"""Values that are worked out once: for one object, or for one revision of the library."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar, cast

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
