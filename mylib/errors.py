"""The errors that people are meant to see."""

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
