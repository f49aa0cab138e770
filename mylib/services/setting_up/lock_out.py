"""No change of settings may leave the site without a manager who can sign in."""

from collections.abc import Collection

from mylib.errors import Conflict
from mylib.i18n import _
from mylib.resources.reader import LOCAL, Reader
from mylib.resources.role import MANAGER
from mylib.settings import Settings
from mylib.work import Work

_SECTIONS = {"radius": "upstream_radius", "saml": "upstream_saml"}
# What cannot stop anyone from signing in.
_HARMLESS = (".label", ".label_zh", ".roles", "_roles")


def section_of(settings: Settings, method: str) -> str:
    """Return what the names of a sign-in method's settings begin with."""
    return f"provider.{method}" if method in settings.providers else _SECTIONS.get(method, method)


def refuse_lock_out(work: Work, after: Settings, changed: Collection[str]) -> None:
    """Refuse a change unless it leaves some manager's way of signing in as it was.

    Only a real sign-in could show that an upstream still works after its settings have changed.
    """
    managers = [
        each
        for each in work.library.readers.with_role(MANAGER)
        if not each.disabled and MANAGER in each.roles_on(work.today)
        if _can_sign_in(each, work.settings, ())
    ]
    lasting = [each for each in managers if each.expires is None] or managers
    if keeper := next((each for each in lasting if _can_sign_in(each, after, changed)), None):
        # Conflict with whoever removes this manager at the same moment.
        work.connection.readCurrent(keeper)
    elif lasting:
        message = _(
            "This change could leave no manager able to sign in. First add a manager who signs in "
            "another way, and whose e-mail address is confirmed."
        )
        raise Conflict(message, code="last_manager")


def _can_sign_in(manager: Reader, settings: Settings, changed: Collection[str]) -> bool:
    method = manager.authenticator
    is_barred = manager.email_unconfirmed and settings.registration.require_confirmation
    if is_barred or method not in settings.authenticators:
        return False
    if method == LOCAL:
        return bool(manager.password_hash)
    prefix = f"{section_of(settings, method)}."
    return not any(name.startswith(prefix) and not name.endswith(_HARMLESS) for name in changed)
