"""Options as form fields, and the form's values as the settings' texts."""

from collections.abc import Mapping, Sequence
from typing import Any

from pyramid.response import Response

from mylib.i18n import _
from mylib.services.setting_up import changing
from mylib.services.setting_up.options import Option
from mylib.settings.loading import setting_named
from mylib.settings.values import words
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.request import Request
from mylib.views.web.routing import redirect
from mylib.work import Work

_LONGEST_TEXT = 500_000


class Controls:
    """The part of a form that edits some options. A secret is never among its values."""

    def __init__(self, work: Work, options: Sequence[Option]) -> None:
        self._work, self.options = work, options
        self.schema: dict[str, fields.Field] = {}
        self.values: Values = {}
        self._open = [each for each in options if not changing.is_locked(work, each, options)]
        for option in options:
            place: dict[str, Any] = {"group": option.group, "folded": option.folded}
            if option.shown_if and option.shown_if[0] in (each.name for each in self._open):
                place["shown_if"] = option.shown_if
            if option not in self._open:
                self._add_locked(option, place)
            elif option.is_secret:
                self._add_secret(option, place)
            else:
                self.schema[option.name], self.values[option.name] = self._control(option, place)

    def texts(self, values: Mapping[str, Any]) -> dict[str, str]:
        """Return the text of each option that was sent. A secret left empty is left out."""
        found = {}
        for option in (each for each in self._open if each.name in values):
            text = _as_text(option, values[option.name])
            if text or not option.is_secret or values.get(f"{option.name}.remove"):
                found[option.name] = text
        return found

    def check(self, values: Values) -> None:
        changing.check_texts(self._work, self.options, self.texts(values))

    def save(self, values: Values) -> None:
        changing.change_settings(self._work, self.options, self.texts(values))

    def form(self, request: Request, **options: Any) -> Form:
        return Form(
            request, self.schema, _("Save"), values=self.values, check=self.check, **options
        )

    def _control(self, option: Option, place: dict[str, Any]) -> tuple[fields.Field, Any]:
        work, label, more = self._work, option.label, {"hint": option.hint, **place}
        if _is_flag(option):
            return fields.checkbox(label, **more), changing.value_of(work, option)
        if option.unit:
            number = (changing.value_of(work, option) or 0) // option.unit.size
            return fields.number(label, option.least, option.most, size=12, **more), number
        text = changing.text_of(work, option)
        if option.choices and option.several:
            return fields.choices(label, option.choices(work).items(), **more), words(text)
        if option.choices:
            return fields.choice(label, option.choices(work).items(), **more), text
        if option.rows:
            return fields.long_text(label, _LONGEST_TEXT, option.rows, **more), text
        return fields.text(label, 500, required=option.required, **more), text

    def _add_secret(self, option: Option, place: dict[str, Any]) -> None:
        is_stored = changing.has_secret(self._work, option.name)
        kept = _("One is stored, and is never shown. Leave this empty to keep it.")
        self.schema[option.name] = fields.password(
            option.label,
            hint=kept if is_stored else option.hint,
            autocomplete="new-password",
            **place,
        )
        if is_stored:
            self.schema[f"{option.name}.remove"] = fields.checkbox(
                _("Remove the stored one"), **place
            )

    def _add_locked(self, option: Option, place: dict[str, Any]) -> None:
        work = self._work
        text = changing.text_of(work, option)
        if option.is_secret:
            text = str(_("Not shown"))
        elif _is_flag(option):
            text = str(_("Yes") if changing.value_of(work, option) else _("No"))
        elif option.choices:
            text = str(option.choices(work).get(text, text))
        hint = _("Locked, because the secret that goes with it is set on the server.")
        if changing.locked_text(work, option.name):
            hint = _(
                "Locked: {name} is set in the server’s ini file or environment.",
                name=f"mylib.{option.name}",
            )
        self.schema[option.name] = fields.text(
            option.label, _LONGEST_TEXT, hint=hint, readonly="readonly", **place
        )
        self.values[option.name] = text


def saved(request: Request) -> Response:
    request.flash(_("Saved. The change is in effect now."))
    return redirect(request.path)


def _is_flag(option: Option) -> bool:
    return isinstance(setting_named(f"mylib.{option.name}").default, bool)


def _as_text(option: Option, value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return " ".join(value) or changing.NOTHING
    if option.unit:
        return "" if value is None else f"{value}{option.unit.suffix}"
    return str(value)
