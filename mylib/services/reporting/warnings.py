"""What needs a member of staff's attention."""

from types import ModuleType

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.ledger import alerts
from mylib.ledger.events import Kind
from mylib.services import mail
from mylib.services.accounts import review_queue
from mylib.services.curation import link_check, staff_search
from mylib.services.metering import traffic_warnings
from mylib.services.operations import upkeep
from mylib.services.proxy import troubles
from mylib.services.reporting import abuse
from mylib.services.vendors import old_identifiers, signing_keys, vendors
from mylib.services.vpn import gateway_warnings
from mylib.work import Work

_FOR_EDITORS = (staff_search,)
_FOR_MANAGERS = (
    upkeep,
    traffic_warnings,
    gateway_warnings,
    signing_keys,
    old_identifiers,
    vendors,
    troubles,
    abuse,
    mail,
    review_queue,
    staff_search,
    link_check,
)


def warnings(work: Work, *, is_manager: bool) -> list[tuple[Message, str]]:
    """List the alerts and then the standing warnings, each with the page that deals with it."""
    raised = [(alert.message, alert.path) for alert in raised_alerts(work, is_manager=is_manager)]
    return raised + standing_warnings(work, is_manager=is_manager)


def raised_alerts(work: Work, *, is_manager: bool) -> list[alerts.Alert]:
    """List the failures that have happened lately, which only managers see."""
    return alerts.current(work.ledger, work.now) if is_manager else []


def standing_warnings(work: Work, *, is_manager: bool) -> list[tuple[Message, str]]:
    """List what is wrong now. These are worked out from the data, so they go when it is mended."""
    sources = _FOR_MANAGERS if is_manager else _FOR_EDITORS
    return [warning for source in sources for warning in _warnings_of(work, source)]


def dismiss(work: Work, key: str) -> None:
    """Remove an alert for all managers, until its failure happens again."""
    for alert in alerts.current(work.ledger, work.now):
        if alert.key == key:
            work.clear_alert(key)
            note = _("An alert was dismissed: {alert}", alert=alert.message)
            work.record(Kind.SYSTEM, note, actor=work.actor)


def _warnings_of(work: Work, source: ModuleType) -> list[tuple[Message, str]]:
    """Return one source's warnings.

    Data that one source cannot read becomes a warning itself, and hides no other.
    """
    try:
        return list(source.warnings(work))
    except Refusal as refusal:
        return [(refusal.message, routes.MANAGE)]
