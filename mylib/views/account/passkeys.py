"""Adding and removing a passkey."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.services.accounts import passkeys
from mylib.views.account.enrolment import after_adding
from mylib.views.account.proof import ProvenForm, second_factor_first
from mylib.views.passkey_button import PasskeyButton, process_passkey
from mylib.views.web import fields
from mylib.views.web.forms import Values, form_page
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


@route(routes.ACCOUNT_PASSKEY_ADD, Permission.ACCOUNT, FORM)
def add(request: Request) -> Response:
    """Take the proof first, so that a wrong password leaves no useless passkey on the device."""
    work, signed_in = request.work, request.signed_in
    passkeys.refuse_another(work, signed_in.reader)

    def submit(values: Values) -> Response:
        options = passkeys.offer(work, signed_in, values["name"])
        button = PasskeyButton(request, _("Make the passkey"), options)
        return page(request, "account/make_passkey.jinja2", button=button, name=values["name"])

    def submit_passkey(sent: str) -> Response:
        return after_adding(request, passkeys.add(work, signed_in, sent), _("A passkey was added."))

    name = fields.text(
        _("Name of the passkey"),
        passkeys.LONGEST_NAME,
        required=True,
        hint=_("So that you can tell it from others, such as “My phone”."),
        autocomplete="off",
    )
    form = ProvenForm(
        request,
        {"name": name},
        _("Continue"),
        cancel=routes.ACCOUNT_SECURITY,
        check=lambda values: passkeys.refuse_another(work, request.reader, values.get("name", "")),
    )
    intro = _(
        "A passkey is kept on your phone, computer or security key, and you unlock it with your "
        "fingerprint, face or PIN. Do not make one on a computer that others use."
    )
    return (
        process_passkey(form, submit_passkey)
        or second_factor_first(request)
        or form_page(form, submit, "account/form.jinja2", title=_("Add a passkey"), intro=intro)
    )


@route(routes.ACCOUNT_PASSKEY_REMOVE, Permission.ACCOUNT, FORM)
def remove(request: Request) -> Response:
    reader = request.reader
    passkey = passkeys.find(reader, request.matchdict["key"])

    def submit(_values: Values) -> Response:
        passkeys.remove(request.work, request.signed_in, passkey)
        request.flash(_("The passkey is removed. You can delete it from your device too."))
        return redirect(routes.ACCOUNT_SECURITY)

    title = _("Remove the passkey")
    form = ProvenForm(request, {}, title, cancel=routes.ACCOUNT_SECURITY, danger=True)
    if reader.totp_secret or len(reader.passkeys) > 1:
        intro = _(
            "“{name}” will stop working, and you will be signed out everywhere else.",
            name=passkey.name,
        )
    else:
        intro = _(
            "“{name}” will stop working, and your account will have no second factor. "
            "You will be signed out everywhere else.",
            name=passkey.name,
        )
    return second_factor_first(request) or form_page(
        form, submit, "account/form.jinja2", title=title, intro=intro
    )
