"""Forms for what someone who finds a signed-in browser must not be able to do."""

from collections.abc import Mapping
from typing import Any

from pyramid.response import Response

from mylib.errors import Problems, Refusal, Unauthenticated
from mylib.i18n import Message, _
from mylib.security.freshness import has_password, must_sign_in_again
from mylib.services.accounts import second_factor
from mylib.services.signing_in.sign_in import confirm_password
from mylib.views.second_factor import ask_second_factor
from mylib.views.web import fields
from mylib.views.web.forms import Form, Submit, Values
from mylib.views.web.request import Request


class ProvenForm(Form):
    """A form that asks for the password first.

    An account that has none must have signed in just now. `check` is also run when the password
    is wrong, so that the other fields' errors show with that one.
    """

    def __init__(
        self, request: Request, schema: Mapping[str, fields.Field], button: Message, **options: Any
    ) -> None:
        if must_sign_in_again(request.work, *request.signed_in):
            raise Unauthenticated(_("Please sign in."))
        if has_password(request.work, request.reader):
            schema = {"current": fields.password(_("Current password"), required=True), **schema}
        self._check_others = options.pop("check", lambda _values: None)
        super().__init__(request, schema, button, check=self._prove, **options)

    def process(self, submit: Submit) -> Response | None:
        def prove_and_submit(values: Values) -> Response:
            self._prove(values)
            return submit(values)

        return super().process(prove_and_submit)

    def _prove(self, values: Values) -> None:
        request, problems = self.request, Problems()
        with problems.noting():
            try:
                if "current" in values:
                    confirm_password(
                        request.work, request.reader, values["current"], request.address
                    )
            except Unauthenticated as wrong:
                raise Refusal(wrong.message, field="current") from None
        with problems.noting():
            self._check_others(values)
        problems.raise_any()


def second_factor_first(request: Request) -> Response | None:
    """Send the reader to give their second factor, if a change to their factors needs that."""
    is_due = second_factor.is_due_before_change(request.work, request.signed_in)
    return ask_second_factor(request.path_qs) if is_due else None
