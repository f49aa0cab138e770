"""A forgotten password."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.services.accounts import password_reset
from mylib.views.account import controls
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


@route(routes.FORGOT_PASSWORD, Permission.PUBLIC, FORM)
def forgot_password(request: Request) -> Response:
    def submit(values: Values) -> Response:
        password_reset.request_reset(request.work, values["login"], request.address)
        sent = _(
            "If we know that account and have an address for it, a link is on its way. "
            "If nothing comes, ask the library's staff for a reset link."
        )
        return controls.check_your_mail(request, sent)

    login = fields.text(
        _("Login or e-mail address"), required=True, autocomplete="username", autocapitalize="none"
    )
    form = Form(request, {"login": login}, _("Send a link"), cancel=routes.LOGIN)
    intro = _(
        "We will e-mail you a link for choosing a new one. "
        "For a library card's PIN, ask at the desk."
    )
    if not request.settings.mail.server:
        intro = _("This library cannot send e-mail yet. Ask its staff for a reset link.")
    return controls.slim_form_page(form, submit, _("Forgotten your password?"), intro)


@route(routes.RESET_PASSWORD, Permission.PUBLIC, FORM)
def reset_password(request: Request) -> Response:
    token = controls.token_from_link(request)
    reader = password_reset.reader_of_link(request.work, token)

    def submit(values: Values) -> Response:
        password_reset.reset_password(request.work, token, values["password"], request.address)
        request.flash(_("Your password is changed. Sign in with the new one."))
        return redirect(routes.LOGIN)

    form = Form(request, {"password": controls.new_password(_("New password"))}, _("Save"))
    intro = _("Choose a new password for the account {login}.", login=reader.login)
    return controls.slim_form_page(form, submit, _("Reset your password"), intro)
