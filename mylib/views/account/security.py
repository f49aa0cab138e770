"""A reader's password, e-mail address and logins."""

from pyramid.response import Response
from pyramid.security import forget

from mylib import routes
from mylib.errors import Forbidden
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.security.freshness import authentication_of
from mylib.services import mail
from mylib.services.accounts import email_confirmation, passkeys, readers, second_factor
from mylib.services.accounts.own_logins import active_logins, sign_out_everywhere
from mylib.views.account import controls
from mylib.views.account.proof import ProvenForm
from mylib.views.sign_in import begin_login
from mylib.views.web.forms import Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

# In order, because each browser claims to be the ones after it too.
_BROWSERS = {
    "MicroMessenger/": "WeChat",
    "Edg/": "Edge",
    "Firefox/": "Firefox",
    "Chrome/": "Chrome",
    "Safari/": "Safari",
}
_SYSTEMS = {name: name for name in ("iPhone", "iPad", "Android", "Windows", "Mac", "Linux")}


@route(routes.ACCOUNT_SECURITY, Permission.ACCOUNT, renderer="account/security.jinja2")
def security(request: Request) -> dict[str, object]:
    work, reader = request.work, request.reader
    return {
        "logins": [(each, _browser_name(each.browser)) for each in active_logins(work, reader)],
        "has_local_password": readers.has_local_password(work, reader),
        "passkeys": passkeys.passkeys_of(reader),
        "offers_passkeys": passkeys.are_offered(work),
        "passkey_suffices": passkeys.suffice_for(work, reader),
    }


@route(routes.ACCOUNT_PASSWORD, Permission.ACCOUNT, FORM)
def change_password(request: Request) -> Response:
    work, reader = request.work, request.reader
    readers.refuse_upstream_password(work, reader)

    def submit(values: Values) -> Response:
        # The new login keeps the old one's proof, since no second factor was asked for here.
        signed_in = request.signed_in
        proof = authentication_of(signed_in.login)
        readers.set_password(work, reader, values["password"])
        mail.send_security_notice(work, reader, _("Password changed."))
        ticket = begin_login(request, reader, proof)
        second_factor.carry_over(work, signed_in, ticket)
        request.flash(_("Password changed."))
        return redirect(routes.ACCOUNT_SECURITY)

    def check(values: Values) -> None:
        if "password" in values:
            readers.refuse_weak_password(work, values["password"], reader)

    schema = {"password": controls.new_password(_("New password"))}
    form = ProvenForm(request, schema, _("Save"), cancel=routes.ACCOUNT_SECURITY, check=check)
    title, intro = _("Change your password"), _("You will be signed out everywhere else.")
    return form_page(form, submit, "account/form.jinja2", title=title, intro=intro)


@route(routes.ACCOUNT_EMAIL, Permission.ACCOUNT, FORM)
def change_email(request: Request) -> Response:
    work, reader = request.work, request.reader
    if not readers.has_local_password(work, reader):
        raise Forbidden(_("Another system keeps this account's address. Change it there."))

    def submit(values: Values) -> Response:
        email = values["email"]
        email_confirmation.request_address(work, reader, email)
        sent = _("We have sent a link to {email}. Open it to confirm the address.", email=email)
        request.flash(mail.sent_notice(work, sent))
        return redirect(routes.ACCOUNT)

    form = ProvenForm(
        request,
        {"email": controls.email_address()},
        _("Send a link"),
        values={"email": reader.email},
        cancel=routes.ACCOUNT,
        check=lambda values: readers.cleaned(work, values),
    )
    intro = _("We will send a link to the address. Nothing changes until you open it.")
    return form_page(form, submit, "account/form.jinja2", title=_("E-mail address"), intro=intro)


@route(routes.ACCOUNT_SIGN_OUT_EVERYWHERE, Permission.ACCOUNT, "POST")
def end_logins(request: Request) -> Response:
    sign_out_everywhere(request.work, request.reader)
    request.flash(_("Signed out everywhere."))
    response = redirect(routes.LOGIN)
    response.headerlist.extend(forget(request))
    return response


def _browser_name(user_agent: str) -> str:
    names = (
        next((name for sign, name in known.items() if sign in user_agent), "")
        for known in (_BROWSERS, _SYSTEMS)
    )
    return " · ".join(filter(None, names)) or user_agent[:40]
