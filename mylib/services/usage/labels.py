"""The words, and the colours, in which states and outcomes are shown."""

from typing import NamedTuple

from mylib.i18n import Message, _
from mylib.services.usage import sources, uploads
from mylib.services.usage.sushi import Outcome


class Badge(NamedTuple):
    label: Message
    style: str = ""


STATES: dict[str, Badge] = {
    sources.State.DUE: Badge(_("About to be harvested"), "info"),
    sources.State.UP_TO_DATE: Badge(_("Up to date"), "good"),
    sources.State.WAITING: Badge(_("Waiting for the vendor"), "info"),
    sources.State.HELD: Badge(_("Asked to wait"), "warn"),
    sources.State.FAILING: Badge(_("Failing"), "bad"),
    sources.State.STOPPED: Badge(_("Stopped"), "bad"),
}
HARVESTING = Badge(_("Being harvested"), "info")
_FAILED = Badge(_("Failed"), "bad")
OUTCOMES: dict[str, Badge] = {
    Outcome.LOADED: Badge(_("Loaded"), "good"),
    Outcome.PARTIAL: Badge(_("Loaded, partial"), "warn"),
    Outcome.ZERO: Badge(_("No use"), "good"),
    Outcome.NOT_OFFERED: Badge(_("Not offered")),
    Outcome.NOT_READY: Badge(_("Not ready yet"), "info"),
    Outcome.GONE: Badge(_("No longer available")),
    Outcome.BUSY: Badge(_("Waiting for the vendor"), "info"),
    Outcome.TOO_MANY: Badge(_("Asked to wait"), "warn"),
    Outcome.REFUSED: _FAILED,
    Outcome.BAD_DATES: _FAILED,
    Outcome.UNREADABLE: _FAILED,
    Outcome.UNREACHABLE: _FAILED,
    sources.AGAIN: Badge(_("To be fetched again"), "info"),
}
UPLOADS: dict[str, Badge] = {
    uploads.State.ARRIVING: Badge(_("Arriving")),
    uploads.State.READING: Badge(_("Reading the report"), "info"),
    uploads.State.READ: Badge(_("Waiting for you"), "warn"),
    uploads.State.STORING: Badge(_("Loading the report"), "info"),
    uploads.State.STORED: Badge(_("Loaded"), "good"),
    uploads.State.REFUSED: _FAILED,
}
