"""The second step of signing in, whatever the first was."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import Message, _
from mylib.resources.acl import Permission
from mylib.resources.reader import Reader
from mylib.security.policy import presented_login
from mylib.security.staff import must_enrol
from mylib.services.accounts import passkeys, second_factor
from mylib.views.passkey_button import PasskeyButton, process_passkey
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, local_path, redirect, route, with_query

_SECONDS_TO_ANSWER = 600


def path_after_sign_in(request: Request, reader: Reader, next_path: str) -> str:
    """Return where a browser goes once its login has begun."""
    if reader.needs_second_factor:
        return with_query(routes.LOGIN_CODE, next=next_path)
    if next_path == routes.HOME and must_enrol(request.work, reader):
        return routes.ACCOUNT_SECOND_FACTOR
    return next_path


def ask_second_factor(next_path: str) -> Response:
    """Have a reader who is signed in give their second factor, on the same login."""
    return redirect(routes.LOGIN_CODE, next=next_path, again="true")


def code_field(label: Message | None = None) -> fields.Field:
    return fields.text(
        label or _("Code"), 100, required=True, autocomplete="one-time-code", autocapitalize="none"
    )


@route(routes.LOGIN_CODE, Permission.PUBLIC, FORM)
def give_code(request: Request) -> Response:
    work, next_path = request.work, local_path(request.GET.get("next"))
    identity = request.identity
    if identity and not (identity.reader.has_second_factor and "again" in request.GET):
        return redirect(next_path)
    waiting = identity or presented_login(request)
    if waiting is None or (
        not identity and waiting.login.authenticated < work.now - _SECONDS_TO_ANSWER
    ):
        return redirect(routes.LOGIN, next=next_path)
    reader = waiting.reader

    def submit(values: Values) -> Response:
        second_factor.check(work, reader, values["code"], request.address)
        second_factor.complete(work, waiting)
        return redirect(next_path)

    def submit_passkey(sent: str) -> Response:
        passkeys.complete_login(work, waiting, sent, request.address)
        return redirect(next_path)

    code = code_field(None if reader.totp_secret else _("Recovery code"))
    form = Form(
        request, {"code": code}, _("Continue") if identity else _("Sign in"), cancel=routes.HOME
    )
    button = None
    if reader.passkeys and passkeys.are_offered(work):
        options = passkeys.request(work, waiting.login.id, reader)
        button = PasskeyButton(request, _("Use a passkey"), options)
    return process_passkey(form, submit_passkey) or form_page(
        form, submit, "account/second_step.jinja2", button=button, has_app=bool(reader.totp_secret)
    )
