"""Reading and changing the settings that managers make in the browser."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mylib.errors import Conflict, Problems, Refusal
from mylib.i18n import Message, _
from mylib.ledger.events import Kind
from mylib.security.authenticators import build_authenticators
from mylib.services.setting_up.lock_out import refuse_lock_out
from mylib.services.setting_up.options import Option
from mylib.settings import Settings
from mylib.settings.loading import setting_named, variable_of
from mylib.settings.stored import Stored, overlay, seal, unsealed
from mylib.work import Work

# A list with nothing in it. An empty text would mean the default.
NOTHING = ","
_LONGEST_IN_EVENT = 120
# Together, these can leave new readers waiting for an e-mail that never comes.
_STRANDING = ("registration.require_confirmation", "mail.server")


def locked_text(work: Work, name: str) -> str:
    """Return what the ini or the environment says, if anything. The browser cannot change that."""
    return work.site.configured.given.get(variable_of(f"mylib.{name}"), "")


def is_locked(work: Work, option: Option, among: Sequence[Option]) -> bool:
    """Say whether it is set outside the browser, or says where such a secret is sent."""
    secrets = (each for each in among if option.name in each.sent_to)
    return any(locked_text(work, each.name) for each in (option, *secrets))


def has_secret(work: Work, name: str) -> bool:
    return name in work.library.stored_settings


def text_of(work: Work, option: Option) -> str:
    """Return the setting in force, as it would be typed. A secret is always empty."""
    if option.is_secret:
        return ""
    text = locked_text(work, option.name) or work.library.stored_settings.get(option.name)
    default = work.settings.host if option.name == "scope" else _default_of(option.name)
    return str(text or _typed(default))


def value_of(work: Work, option: Option) -> Any:
    """Return the setting's value, or None if what is stored no longer parses."""
    try:
        return _parsed(option.name, text_of(work, option))
    except Refusal:
        return None


def change_settings(work: Work, options: Sequence[Option], texts: Mapping[str, str]) -> None:
    """Check and store these options' texts. An empty one goes back to its default.

    A secret that `texts` leaves out is kept. Every process uses the result from its next request.
    """
    before = unsealed(work.keys, work.library.stored_settings)
    problems, changed = Problems(), {}
    for option in (each for each in options if each.name in texts):
        with problems.noting():
            if _differs(work, option, texts[option.name], before):
                if is_locked(work, option, options):
                    raise Conflict(_("This setting is locked."), field=option.name)
                changed[option.name] = texts[option.name]
    for secret in (each for each in options if each.name in before and each.name not in texts):
        with problems.noting():
            _refuse_following(secret, changed)
    problems.raise_any()
    if not changed:
        return
    stored = dict(work.library.stored_settings)
    for option in (each for each in options if each.name in changed):
        text = changed[option.name]
        work.audit(Kind.SETTINGS, _note(work, option, text))
        stored[option.name] = seal(work.keys, option.name, text) if option.is_secret else text
        if not text:
            del stored[option.name]
    _refuse_unworkable(work, stored, changed)
    work.library.stored_settings = stored


def check_texts(work: Work, options: Sequence[Option], texts: Mapping[str, str]) -> None:
    problems = Problems()
    for option in (each for each in options if each.name in texts):
        with problems.noting():
            _checked(work, option, texts[option.name])
    problems.raise_any()


def _differs(work: Work, option: Option, text: str, before: Mapping[str, str]) -> bool:
    value = _checked(work, option, text)
    if option.is_secret or not text:
        return text != before.get(option.name, "")
    return bool(value != value_of(work, option))


def _checked(work: Work, option: Option, text: str) -> Any:
    is_new = text not in ("", text_of(work, option))
    return _parsed(option.name, text, option.check if is_new else None)


def _parsed(name: str, text: str, check: Callable[[str], object] | None = None) -> Any:
    setting = setting_named(f"mylib.{name}")
    try:
        if check:
            check(text)
        return setting.parser(text) if text else setting.default
    except Refusal as refusal:
        raise Refusal(refusal.message, field=name) from None
    except (ValueError, re.error, OverflowError, RecursionError) as error:
        cause = error.args[0] if error.args else error
        raise Refusal(_("This cannot be used: {cause}", cause=cause), field=name) from None


def _default_of(name: str) -> Any:
    return setting_named(f"mylib.{name}").default


def _typed(default: object) -> str:
    if isinstance(default, re.Pattern):
        return str(default.pattern)
    if isinstance(default, tuple):
        return " ".join(default)
    return "" if default is None else str(default)


def _refuse_following(secret: Option, changed: Mapping[str, str]) -> None:
    """Keep a stored secret from being sent to a new place, where a manager could read it."""
    if any(name in changed for name in secret.sent_to):
        message = _("You have changed where or how this is sent. Type it again, or remove it.")
        raise Refusal(message, field=secret.name)


def _refuse_unworkable(work: Work, stored: Stored, changed: Mapping[str, str]) -> None:
    proposed = overlay(work.site.configured, work.keys, stored)
    before, after = work.settings, proposed.settings
    for fault in proposed.faults:
        if str(fault) not in map(str, work.site.overlay.faults):
            raise Refusal(fault)
    refuse_lock_out(work, after, changed)
    if _is_stranding(after) and not _is_stranding(before):
        message = _("New readers cannot be asked to confirm their address without a mail server.")
        raise Refusal(message, field=next(name for name in _STRANDING if name in changed))
    build_authenticators(after)


def _is_stranding(settings: Settings) -> bool:
    return settings.registration.require_confirmation and not settings.mail.server


def _note(work: Work, option: Option, text: str) -> Message:
    name = f"mylib.{option.name}"
    if option.is_secret:
        return _("The secret {name} was changed.", name=name)
    texts = (text_of(work, option), text)
    old, new = ("" if each == NOTHING else each[:_LONGEST_IN_EVENT] for each in texts)
    return _("{name} was changed from “{old}” to “{new}”.", name=name, old=old, new=new)
