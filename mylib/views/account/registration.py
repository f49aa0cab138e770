"""Registering, and confirming an e-mail address."""

from functools import partial

from pyramid.response import Response

from mylib import routes
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.resources.reader import LOCAL
from mylib.security.freshness import PASSWORD, Authentication
from mylib.services import branding, mail
from mylib.services.accounts import email_confirmation, registration
from mylib.views.account import controls
from mylib.views.sign_in import begin_login, wanted_database
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, local_path, redirect, route


@route(routes.REGISTER, Permission.PUBLIC, FORM)
def register(request: Request) -> Response:
    registration.refuse_if_closed(request.work)
    next_path = local_path(request.POST.get("next") or request.GET.get("next"))

    def submit(values: Values) -> Response:
        login, password, email = values["login"], values["password"], values["email"]
        reader = registration.register(
            request.work, login, password, email, request.address, "form", next_path
        )
        sent = _("We have sent a link to {email}. Open it to confirm the address.", email=email)
        if request.settings.registration.require_confirmation:
            return controls.check_your_mail(request, sent)
        begin_login(request, reader, Authentication(request.work.now, LOCAL, (PASSWORD,)))
        request.flash(mail.sent_notice(request.work, sent))
        return redirect(next_path)

    schema = {
        "login": fields.text(
            _("Login"),
            required=True,
            hint=_("The name that you will sign in with."),
            autocomplete="username",
            autocapitalize="none",
        ),
        "email": controls.email_address(),
        "password": controls.new_password(_("Password")),
        "next": fields.hidden(),
    }
    check = partial(registration.check, request.work)
    return form_page(
        Form(request, schema, _("Register"), values={"next": next_path}, check=check),
        submit,
        "account/register.jinja2",
        next=next_path,
        database=wanted_database(request, next_path),
        privacy_url=branding.privacy_url(request.work),
    )


# It takes a button press, because mail scanners open every link.
@route(routes.CONFIRM_EMAIL, Permission.PUBLIC, FORM)
def confirm_email(request: Request) -> Response:
    confirmation = email_confirmation.read_link(request.work, controls.token_from_link(request))

    def submit(_values: Values) -> Response:
        next_path = email_confirmation.confirm(request.work, confirmation)
        request.flash(_("Your e-mail address is confirmed."))
        return redirect(next_path) if request.identity else redirect(routes.LOGIN, next=next_path)

    intro = _(
        "Use {email} for the account {login}?",
        email=confirmation.email,
        login=confirmation.reader.login,
    )
    form = Form(request, {}, _("Confirm"))
    return controls.slim_form_page(form, submit, _("Confirm your e-mail address"), intro)
