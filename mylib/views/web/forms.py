"""deform forms, drawn by our own templates. A form with an error keeps what was typed."""

from collections.abc import Callable, Mapping
from itertools import groupby
from typing import Any

import colander
import deform
from markupsafe import Markup
from pyramid.response import Response

from mylib.errors import Refusal, Throttled
from mylib.i18n import Message, _
from mylib.views.web import fields
from mylib.views.web.rendering import macro, page, render
from mylib.views.web.request import Request

Values = dict[str, Any]
Submit = Callable[[Values], Response]
# base.css has a rule for each.
_MOST_CONDITIONS = 12


class Form:
    """Put it in a template as `{{ form }}`. Forms that share a page each need a `name`.

    When some fields cannot be read, `check` is given the others. It raises what `submit` would
    refuse in them, so that every error shows at once. It must change nothing.
    """

    def __init__(
        self,
        request: Request,
        schema: Mapping[str, fields.Field],
        button: Message,
        *,
        values: Mapping[str, Any] | None = None,
        name: str = "",
        action: str = "",
        cancel: str = "",
        danger: bool = False,
        check: Callable[[Values], object] | None = None,
    ) -> None:
        self.request, self.button, self.name = request, button, name
        self.action, self.cancel, self.danger = action, cancel, danger
        self.refusal: Refusal | None = None
        self._check = check
        self.status = 200
        mapping = colander.Schema()
        for field_name, field in schema.items():
            field.name, field.oid = field_name, f"{name or 'field'}-{field_name}"
            mapping.add(field)
        self._number_conditions(schema)
        self.has_upload = any(map(fields.takes_file, mapping))
        self.fields = deform.Form(mapping, renderer=self._draw, appstruct=dict(values or {}))

    @property
    def was_submitted(self) -> bool:
        request = self.request
        return bool(request.method == "POST" and request.POST.get("form", "") == self.name)

    def process(self, submit: Submit) -> Response | None:
        """Return `submit`'s response if this form was sent and accepted, or None if it is to be
        shown.

        If `submit` raises a Refusal, its changes are undone and the form shows the message.
        """
        if not self.was_submitted:
            return None
        posted = self.request.POST
        typed = {
            field.name: posted.getall(field.name)
            if fields.takes_many(field.schema)
            else posted[field.name]
            for field in self.fields
            if field.name in posted
        }
        try:
            return submit(self.fields.validate_pstruct(typed))
        except deform.ValidationFailure:
            self._check_the_readable()
            self.status = 400
        except Refusal as refusal:
            self.request.work.abort()
            self._show(refusal)
        return None

    @property
    def groups(self) -> list[list[Any]]:
        """The fields, in runs that share a heading."""
        return [list(run) for _name, run in groupby(self.fields, lambda f: str(f.schema.group))]

    def _number_conditions(self, schema: Mapping[str, fields.Field]) -> None:
        """Number each choice on which a field depends, so that the stylesheet can follow it."""
        numbers: dict[tuple[str, str], int] = {}
        for field in schema.values():
            name, values = field.shown_if or ("", ())
            pairs = [(name, str(value)) for value in values if name in schema]
            field.conditions = [numbers.setdefault(pair, len(numbers) + 1) for pair in pairs]
        if len(numbers) > _MOST_CONDITIONS:
            raise ValueError("the form has too many conditions")
        for name, field in schema.items():
            field.switches = {value: n for (owner, value), n in numbers.items() if owner == name}

    def _check_the_readable(self) -> None:
        readable = (field for field in self.fields if field.error is None)
        try:
            if self._check:
                self._check({f.name: f.schema.deserialize(f.cstruct) for f in readable})
        except Refusal as refusal:
            self._show(refusal)

    def _show(self, refusal: Refusal) -> None:
        self.status = refusal.status
        for each in (refusal, *refusal.others):
            if each.field not in self.fields or self.fields[each.field].widget.hidden:
                self.refusal = self.refusal or each
            elif (field := self.fields[each.field]).error is None:
                field.error = colander.Invalid(field.schema, each.message)
        if isinstance(refusal, Throttled):
            wait = ("Retry-After", str(refusal.retry_after))
            self.request.add_response_callback(lambda _request, reply: reply.headers.add(*wait))

    def _draw(self, template: str, **values: Any) -> Markup:
        control = macro(self.request, "forms/controls.jinja2", template)
        return control(values["field"], values["cstruct"])

    def __html__(self) -> str:
        return render(self.request, "forms/form.jinja2", form=self, message_of=_message_of)


def _message_of(field: Any) -> Message:
    message = field.error.msg
    if message == fields.MISSING:
        return _("This is required.")
    # deform's own messages are about tampered requests, which no browser sends.
    return message if isinstance(message, Message) else _("This value cannot be read.")


def form_page(form: Form, submit: Submit, template: str, /, **values: Any) -> Response:
    """Process a page's only form, and show the page unless the form was accepted."""
    response = form.process(submit)
    return response or page(form.request, template, form.status, form=form, **values)
