"""Making the first manager in the browser, through a link that the server prints."""

from collections.abc import Mapping
from typing import Any

from mylib import routes
from mylib.errors import Conflict, Forbidden
from mylib.i18n import _
from mylib.resources.reader import LOCAL, Reader
from mylib.resources.role import CARDHOLDER, MANAGER
from mylib.security.authenticators import LDAP, RADIUS, SIP2, provider_sections
from mylib.security.sealed_notes import open_note, seal_note
from mylib.services.accounts.readers import add_reader, checked_for_new
from mylib.settings import Settings
from mylib.text import normalise
from mylib.work import Work

LINK_HOURS = 24
_PURPOSE = "setup"


def has_manager(work: Work, *, by_rule: bool = True) -> bool:
    """Say whether anyone is a manager. Finding one whom an upstream's rule made can be slow."""
    readers = work.library.readers
    if any(readers.with_role(MANAGER)):
        return True
    sources = _upstreams_that_make_managers(work.settings) if by_rule else ()
    return bool(sources) and any(
        each.authenticator in sources and MANAGER in each.roles_on(work.today) and not each.disabled
        for each in readers
    )


def _upstreams_that_make_managers(settings: Settings) -> set[str]:
    sections = {
        SIP2: settings.sip2,
        LDAP: settings.ldap,
        RADIUS: settings.upstream_radius,
        **{name: section for name, (_prefix, section) in provider_sections(settings).items()},
    }
    return {
        name
        for name, section in sections.items()
        if name in settings.authenticators and MANAGER in map(normalise, _roles_from(section))
    }


def _roles_from(section: Any) -> list[str]:
    rules = (getattr(section, f"{kind}_roles", ()) for kind in ("group", "attribute", "claim"))
    return [*section.roles, *(role for lines in rules for role, _condition in lines)]


def setup_link(work: Work) -> str:
    """Return the link that makes the first manager, or nothing if there is a manager."""
    if has_manager(work):
        return ""
    token = seal_note(work, _PURPOSE, work.library.setups, LINK_HOURS * 3600)
    return f"{work.settings.url}{routes.SETUP}?token={token}"


def refuse_bad_link(work: Work, token: str) -> None:
    is_printed = open_note(work, _PURPOSE, token) == work.library.setups
    # A stranger must not be able to make us read every account.
    if has_manager(work, by_rule=is_printed):
        raise Forbidden(_("This site is already set up. Sign in as a manager."), code="set_up")
    if not is_printed:
        message = _(
            "Open the whole link that the server printed when it started. "
            "A link lasts {hours} hours, and a restart prints a new one.",
            hours=LINK_HOURS,
        )
        raise Forbidden(message, code="bad_link")
    if LOCAL not in work.settings.authenticators:
        raise Conflict(_("The first manager needs a password. Add local to mylib.authenticators."))


def check_first_manager(work: Work, typed: Mapping[str, Any]) -> None:
    """Refuse all that is wrong with whichever of the account's values are given."""
    given = {name: typed[name] for name in ("login", "name", "email") if name in typed}
    checked_for_new(work, typed.get("password", ""), {"roles": (MANAGER,), **given})


def add_first_manager(
    work: Work, token: str, login: str, password: str, *, also_reads: bool, **details: Any
) -> Reader:
    """Make the account, and spend every link that was printed so far."""
    refuse_bad_link(work, token)
    # Two people who use a link at once both write this, so one of them is refused.
    work.library.setups += 1
    work.actor = login
    roles = (MANAGER, CARDHOLDER) if also_reads else (MANAGER,)
    return add_reader(work, login, password, roles, if_easy=None, **details)
