"""The errors that people are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager

from mylib.i18n import Message


class Refusal(Exception):
    """Bad input or a rule said no. It becomes a form error, an error page or exit status 1.

    `code` is the cause for programs and events, and `field` the input at fault.
    """

    status = 400
    code = "invalid"

    def __init__(self, message: Message, *, code: str = "", field: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.code = code or self.code
        self.field = field
        # What else is wrong with the same input. A form shows them all.
        self.others: list[Refusal] = []


class Problems:
    """Collects the refusals of several checks, so that a form can show them all at once."""

    def __init__(self) -> None:
        self._found: list[Refusal] = []

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self._found += [refusal, *refusal.others]

    def raise_any(self) -> None:
        """Raise the first refusal that was noted, with the rest as its `others`."""
        if self._found:
            first, *first.others = self._found
            raise first


class CannotStart(SystemExit, Exception):
    """A caller can catch it like any error. Uncaught, it shows its message and no traceback."""


class Unauthenticated(Refusal):
    status = 401
    code = "unauthenticated"


class Forbidden(Refusal):
    status = 403
    code = "forbidden"


class NotFound(Refusal):
    status = 404
    code = "not_found"


class Conflict(Refusal):
    status = 409
    code = "conflict"


class TooLarge(Refusal):
    status = 413
    code = "too_large"


class Throttled(Refusal):
    status = 429
    code = "throttled"

    def __init__(self, message: Message, *, retry_after: int, code: str = "") -> None:
        super().__init__(message, code=code)
        self.retry_after = retry_after


class Unavailable(Refusal):
    """A store or another system that we depend on is down."""

    status = 503
    code = "unavailable"
