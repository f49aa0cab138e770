"""What needs a member of staff's attention."""

from mylib.i18n import Message
from mylib.services import (
    abuse,
    link_check,
    mail,
    review_queue,
    signing_keys,
    traffic_warnings,
    vendors,
)
from mylib.services.curation import shelves
from mylib.work import Work

_FOR_EDITORS = (shelves,)
_FOR_MANAGERS = (
    traffic_warnings,
    signing_keys,
    vendors,
    abuse,
    mail,
    review_queue,
    shelves,
    link_check,
)


def warnings(work: Work, *, is_manager: bool) -> list[tuple[Message, str]]:
    """Each with the path of the page that deals with it."""
    sources = _FOR_MANAGERS if is_manager else _FOR_EDITORS
    return [warning for source in sources for warning in source.warnings(work)]
