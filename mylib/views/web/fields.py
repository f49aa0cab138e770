"""The fields that forms are made of. Each is a colander node with its deform widget.

Common options: `hint`, shown under the label; `required`; and `group`, a heading shared by
neighbouring fields, who are put away behind it if they are `folded`. With `shown_if=(name, values)`
a field shows only while that other field has one of the values; a ticked box has "true".
An optional field that is left empty gives "", None, False or ().
"""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Any, TypeAlias

import colander
from deform import widget

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.text import is_printable

Field: TypeAlias = colander.SchemaNode
# colander turns this message into a string of its own, so a marker stands in for ours.
MISSING = "missing"
Label = Message | str
Choices = Iterable[tuple[str, Label]]


class _Parsed(colander.SchemaType):
    """A field's type that is text in the form, and whatever `parse` makes of it in the program."""

    def __init__(self, parse: Callable[[str], Any], show: Callable[[Any], str]) -> None:
        self._parse, self._show = parse, show

    def serialize(self, node: Field, value: Any) -> Any:
        return colander.null if value in (colander.null, None) else self._show(value)

    def deserialize(self, node: Field, typed: Any) -> Any:
        if typed is colander.null:
            return typed
        try:
            return self._parse(typed)
        except Refusal as refusal:
            raise colander.Invalid(node, refusal.message) from None


class _AsGiven(colander.SchemaType):
    def serialize(self, node: Field, value: Any) -> Any:
        return value

    deserialize = serialize


class _Upload(widget.Widget):
    def serialize(self, field: Any, cstruct: Any, **options: Any) -> Any:
        return field.renderer("upload", field=field, cstruct=cstruct)

    def deserialize(self, field: Any, pstruct: Any) -> Any:
        return pstruct if getattr(pstruct, "filename", "") else colander.null


def _field(
    kind: Any, control: Any, label: Label, empty: Any, *, required: bool = False, **options: Any
) -> Field:
    return Field(
        kind,
        widget=control,
        title=label,
        description=options.pop("hint", ""),
        missing=colander.required if required else empty,
        missing_msg=MISSING,
        group=options.pop("group", ""),
        folded=options.pop("folded", False),
        shown_if=options.pop("shown_if", None),
        validator=options.pop("validator", None),
        # The rest become attributes of the control, such as `type` or `autocomplete`.
        attributes=options,
    )


def bounded(most: int) -> Callable[[str], str]:
    """Return a parser that takes any printable text up to this length."""

    def parse(typed: str) -> str:
        if len(typed) > most or not is_printable(typed):
            raise Refusal(_("Use at most {most} printable characters.", most=most))
        return typed.replace("\r\n", "\n")

    return parse


def parsed(
    label: Label, parse: Callable[[str], Any], show: Callable[[Any], str] = str, **options: Any
) -> Field:
    """Return a control for a value of any type.

    `parse` raises Refusal for bad text. With `rows`, it is a text area.
    """
    control = widget.TextAreaWidget() if "rows" in options else widget.TextInputWidget()
    empty = options.pop("empty", None)
    return _field(_Parsed(parse, show), control, label, empty, **options)


def text(label: Label, most: int = 2000, **options: Any) -> Field:
    return parsed(label, bounded(most), empty="", **options)


def long_text(label: Label, most: int = 20_000, rows: int = 4, **options: Any) -> Field:
    return text(label, most, rows=rows, **options)


def password(label: Label, **options: Any) -> Field:
    options.setdefault("autocomplete", "current-password")
    control = widget.PasswordWidget(strip=False)
    return _field(_Parsed(bounded(1024), str), control, label, "", **options)


def hidden(most: int = 20_000) -> Field:
    return _field(_Parsed(bounded(most), str), widget.HiddenWidget(), "", "")


def day(label: Label, **options: Any) -> Field:
    def parse(typed: str) -> date:
        try:
            return date.fromisoformat(typed)
        except ValueError:
            raise Refusal(_("Write the date as year-month-day, such as 2031-03-04.")) from None

    return parsed(label, parse, date.isoformat, type="date", **options)


def number(label: Label, least: int = 0, most: int = 10**9, **options: Any) -> Field:
    def parse(typed: str) -> int:
        if not re.fullmatch(r"\d{1,19}", typed) or not least <= int(typed) <= most:
            raise Refusal(_("Enter a whole number from {least} to {most}.", least=least, most=most))
        return int(typed)

    return parsed(label, parse, inputmode="numeric", **options)


def checkbox(label: Label, **options: Any) -> Field:
    return _field(colander.Boolean(), widget.CheckboxWidget(), label, False, **options)


def _among(allowed: Sequence[tuple[str, Label]]) -> Callable[[Field, Any], None]:
    def check(node: Field, value: Any) -> None:
        chosen = value if isinstance(value, tuple) else (value,)
        if not {key for key, _label in allowed}.issuperset(chosen):
            raise colander.Invalid(node, _("Choose from the list."))

    return check


def choice(label: Label, choices: Choices, *, radio: bool = False, **options: Any) -> Field:
    values = list(choices)
    control = widget.TextInputWidget(template="radios" if radio else "select", values=values)
    return _field(_Parsed(str, str), control, label, "", validator=_among(values), **options)


def choices(label: Label, choices: Choices, **options: Any) -> Field:
    values = list(choices)
    control = _Checkboxes(values=values)
    return _field(_AsGiven(), control, label, (), validator=_among(values), **options)


class _Checkboxes(widget.Widget):
    def serialize(self, field: Any, cstruct: Any, **options: Any) -> Any:
        return field.renderer("checkboxes", field=field, cstruct=cstruct or ())

    def deserialize(self, field: Any, pstruct: Any) -> Any:
        return tuple(each for each in pstruct or () if isinstance(each, str)) or colander.null


def upload(label: Label, **options: Any) -> Field:
    """Return a control for a file, whose value has `file` and `filename`.

    The view needs a `body_limit`.
    """
    return _field(_AsGiven(), _Upload(), label, None, **options)


def takes_many(field: Field) -> bool:
    return isinstance(field.widget, _Checkboxes)


def takes_file(field: Field) -> bool:
    return isinstance(field.widget, _Upload)
