"""Making the first manager in the browser, through a link that the server prints."""

from mylib import routes
from mylib.errors import Conflict, Forbidden
from mylib.i18n import _
from mylib.resources.reader import LOCAL, Reader
from mylib.resources.role import CARDHOLDER, MANAGER
from mylib.security.sealed_notes import open_note, seal_note
from mylib.services.accounts.readers import add_reader
from mylib.work import Work

LINK_HOURS = 24
_PURPOSE = "setup"


def has_manager(work: Work) -> bool:
    return any(work.library.readers.with_role(MANAGER))


def setup_link(work: Work) -> str:
    """Return the link that makes the first manager, or nothing if there is a manager."""
    if has_manager(work):
        return ""
    token = seal_note(work, _PURPOSE, work.library.setups, LINK_HOURS * 3600)
    return f"{work.settings.url}{routes.SETUP}?token={token}"


def refuse_bad_link(work: Work, token: str) -> None:
    if has_manager(work):
        raise Forbidden(_("This site is already set up. Sign in as a manager."), code="set_up")
    if open_note(work, _PURPOSE, token) != work.library.setups:
        message = _(
            "Open the whole link that the server printed when it started. "
            "A link lasts {hours} hours, and a restart prints a new one.",
            hours=LINK_HOURS,
        )
        raise Forbidden(message, code="bad_link")
    if LOCAL not in work.settings.authenticators:
        raise Conflict(_("The first manager needs a password. Add local to mylib.authenticators."))


def add_first_manager(
    work: Work, token: str, login: str, password: str, *, also_reads: bool, **details: str
) -> Reader:
    """Make the account, and spend every link that was printed so far."""
    refuse_bad_link(work, token)
    # Two people who use a link at once both write this, so one of them is refused.
    work.library.setups += 1
    work.actor = login
    roles = (MANAGER, CARDHOLDER) if also_reads else (MANAGER,)
    return add_reader(work, login, password, roles, if_easy=None, **details)
