"""No change of settings may leave the site without a manager who can sign in."""

from collections.abc import Collection, Iterable

from mylib.errors import Conflict
from mylib.i18n import _
from mylib.resources.reader import Reader
from mylib.resources.role import MANAGER
from mylib.services.accounts.readers import can_sign_in
from mylib.settings import Settings
from mylib.work import Work

_SECTIONS = {"radius": "upstream_radius", "saml": "upstream_saml"}
# What cannot stop anyone from signing in.
_LABELS = (".label", ".label_zh")
_ROLE_RULES = (".roles", "_roles")


def section_of(settings: Settings, method: str) -> str:
    """Return what the names of a sign-in method's settings begin with."""
    return f"provider.{method}" if method in settings.providers else _SECTIONS.get(method, method)


def refuse_lock_out(work: Work, after: Settings, changed: Collection[str]) -> None:
    """Refuse a change unless it leaves some manager's way of signing in as it was.

    Only a real sign-in could show that an upstream still works after its settings have changed.
    """
    readers = work.library.readers
    # No index lists those whom an upstream's rule makes managers, but one of them is at work here.
    managers = _able(work, readers.with_role(MANAGER)) or _able(
        work, [readers.by_login(work.actor)]
    )
    lasting = [each for each in managers if each.expires is None] or managers
    if keeper := next((each for each in lasting if _is_spared(each, after, changed)), None):
        # Conflict with whoever removes this manager at the same moment.
        work.connection.readCurrent(keeper)
    elif lasting:
        message = _(
            "This change could leave no manager able to sign in. First add a manager who signs in "
            "another way, and whose e-mail address is confirmed."
        )
        raise Conflict(message, code="last_manager")


def _able(work: Work, readers: Iterable[Reader | None]) -> list[Reader]:
    """Return those who can sign in and manage the site today."""
    return [
        each
        for each in readers
        if each and not each.disabled and MANAGER in each.roles_on(work.today)
        if can_sign_in(each, work.settings)
    ]


def _is_spared(manager: Reader, after: Settings, changed: Collection[str]) -> bool:
    prefix = f"{section_of(after, manager.authenticator)}."
    harmless = _LABELS + _ROLE_RULES if MANAGER in manager.roles else _LABELS
    is_touched = any(name.startswith(prefix) and not name.endswith(harmless) for name in changed)
    return can_sign_in(manager, after) and not is_touched
