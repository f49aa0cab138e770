"""Setting up, renewing and removing a second factor."""

import segno
from pyramid.response import Response

from mylib import routes
from mylib.i18n import Message, _
from mylib.resources.acl import Permission
from mylib.security.staff import must_enrol
from mylib.services.accounts import passkeys, second_factor
from mylib.views.account.proof import ProvenForm, second_factor_first
from mylib.views.second_factor import code_field
from mylib.views.web import fields
from mylib.views.web.forms import Form, Submit, Values, form_page
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


@route(routes.ACCOUNT_SECOND_FACTOR, Permission.ACCOUNT, FORM)
def enrol(request: Request) -> Response:
    work, reader = request.work, request.reader
    if reader.has_second_factor and must_enrol(work, reader):
        return redirect(routes.ACCOUNT_SECOND_FACTOR_WHEN)
    if reader.totp_secret:
        return redirect(routes.ACCOUNT_SECURITY)
    # After a mistyped code the same secret is shown again, since the app already has it.
    offer = str(request.POST.get("offer", "")) or second_factor.new_offer(work, reader)
    generator = second_factor.generator_of_offer(work, reader, offer)

    def submit(values: Values) -> Response:
        codes = second_factor.enrol(work, request.signed_in, offer, values["code"])
        return after_adding(request, codes, _("A second factor was set up."))

    schema = {"code": code_field(), "offer": fields.hidden()}
    form = ProvenForm(
        request, schema, _("Turn it on"), values={"offer": offer}, cancel=routes.ACCOUNT_SECURITY
    )
    uri = generator.provisioning_uri(reader.login, issuer_name=request.settings.host)
    picture = segno.make(uri, micro=False).png_data_uri(scale=4)
    return second_factor_first(request) or form_page(
        form,
        submit,
        "account/enrol.jinja2",
        secret=generator.secret,
        picture=picture,
        must_enrol=must_enrol(work, reader),
        offers_passkeys=passkeys.are_offered(work),
    )


def after_adding(request: Request, codes: list[str], done: Message) -> Response:
    """Show the recovery codes that come with a first factor, or else go back."""
    if codes:
        return _codes(request, codes)
    request.flash(done)
    return redirect(routes.ACCOUNT_SECURITY)


@route(routes.ACCOUNT_SECOND_FACTOR_WHEN, Permission.ACCOUNT, FORM)
def choose_when(request: Request) -> Response:
    work, reader = request.work, request.reader
    if not reader.has_second_factor:
        return redirect(routes.ACCOUNT_SECURITY)

    def submit(values: Values) -> Response:
        second_factor.set_on_demand(work, reader, values["when"] == "demand")
        request.flash(_("Saved."))
        return redirect(routes.ACCOUNT_SECURITY)

    choices = {"always": _("At every sign-in")}
    intro = _("This library requires it of staff at every sign-in.")
    if second_factor.may_be_on_demand(work, reader):
        choices["demand"] = _("Only when a database asks for it")
        intro = _(
            "Every sign-in is safer. Choose the other if you type your password into a VPN "
            "program or an app that cannot ask for a second factor."
        )
    when = fields.choice(_("Ask for my second factor"), choices.items(), radio=True, required=True)
    values = {"when": "always" if reader.needs_second_factor else list(choices)[-1]}
    form = ProvenForm(
        request, {"when": when}, _("Save"), values=values, cancel=routes.ACCOUNT_SECURITY
    )
    return second_factor_first(request) or form_page(
        form, submit, "account/form.jinja2", title=_("When to ask"), intro=intro
    )


@route(routes.ACCOUNT_RECOVERY_CODES, Permission.ACCOUNT, FORM)
def renew_codes(request: Request) -> Response:
    def submit(_values: Values) -> Response:
        return _codes(request, second_factor.renew_recovery_codes(request.work, request.reader))

    title = _("Make new recovery codes")
    intro = _("Your present recovery codes will stop working.")
    if request.reader.totp_secret or not request.reader.passkeys:
        return _after_a_code(request, submit, title, intro)
    form = ProvenForm(request, {}, title, cancel=routes.ACCOUNT_SECURITY)
    return second_factor_first(request) or form_page(
        form, submit, "account/form.jinja2", title=title, intro=intro
    )


@route(routes.ACCOUNT_SECOND_FACTOR_REMOVE, Permission.ACCOUNT, FORM)
def remove(request: Request) -> Response:
    def submit(_values: Values) -> Response:
        second_factor.remove_app(request.work, request.reader)
        request.flash(_("The authenticator app was removed."))
        return redirect(routes.LOGIN, next=routes.ACCOUNT_SECURITY)

    intro = _("You will be signed out everywhere. To change phones, set it up again afterwards.")
    return _after_a_code(request, submit, _("Remove the authenticator app"), intro)


def _after_a_code(request: Request, submit: Submit, title: Message, intro: Message) -> Response:
    if not request.reader.totp_secret:
        return redirect(routes.ACCOUNT_SECURITY)

    def check_and_submit(values: Values) -> Response:
        second_factor.check(request.work, request.reader, values["code"], request.address)
        return submit(values)

    form = Form(request, {"code": code_field()}, title, cancel=routes.ACCOUNT_SECURITY)
    return form_page(form, check_and_submit, "account/form.jinja2", title=title, intro=intro)


def _codes(request: Request, codes: list[str]) -> Response:
    return page(request, "account/recovery_codes.jinja2", codes=codes)
