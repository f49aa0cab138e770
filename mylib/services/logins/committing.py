"""Retrying the last step of a use case, when the steps before it must not run twice."""

from collections.abc import Callable
from typing import TypeVar

from ZODB.POSException import ConflictError

from mylib.site import retrying
from mylib.work import Work

T = TypeVar("T")


def commit_step(work: Work, step: Callable[[], T]) -> T:
    """Run `step` and commit. After a write conflict only `step` is run again."""

    def attempt() -> T:
        try:
            result = step()
            work.commit()
        except ConflictError:
            work.abort()
            raise
        return result

    return retrying(attempt)
