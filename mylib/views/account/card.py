"""Linking a library card to one's account."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import _
from mylib.resources.acl import Permission, lasts
from mylib.resources.reader import CARD
from mylib.security.freshness import has_password, must_sign_in_again
from mylib.services.signing_in.card_linking import link_card, unlink_card
from mylib.services.signing_in.cards import is_card_account
from mylib.services.signing_in.sign_in import confirm_password
from mylib.views.account.proof import ProvenForm
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, local_path, redirect, route


@route(routes.ACCOUNT_CARD, Permission.ACCOUNT, FORM)
def card(request: Request) -> Response:
    work, reader = request.work, request.reader
    next_path = local_path(request.GET.get("next"), routes.ACCOUNT)

    def submit(values: Values) -> Response:
        password, number, pin = values.get("password", ""), values["card"], values["pin"]
        link_card(work, request.signed_in, password, number, pin, request.address)
        request.flash(_("Your library card is linked."))
        return redirect(next_path)

    def check(values: Values) -> None:
        if "password" in values:
            confirm_password(work, reader, values["password"], request.address)

    schema = {
        "card": fields.text(_("Card number"), most=64, required=True, autocomplete="off"),
        "pin": fields.password(_("The card’s PIN"), required=True, autocomplete="off"),
    }
    if has_password(work, reader):
        schema["password"] = fields.password(_("This account’s password"), required=True)
    roles, last_day = reader.vouched.get(CARD, (reader.roles, reader.expires))
    return form_page(
        Form(request, schema, _("Link the card"), cancel=next_path, check=check),
        submit,
        "account/card.jinja2",
        is_card_account=is_card_account(reader),
        is_lost=CARD in reader.vouched and not roles,
        is_current=lasts(last_day, work.today),
        last_day=last_day,
        must_sign_in_again=must_sign_in_again(work, *request.signed_in),
    )


@route(routes.ACCOUNT_CARD_UNLINK, Permission.ACCOUNT, FORM)
def unlink(request: Request) -> Response:
    if not request.reader.has_linked_card:
        return redirect(routes.ACCOUNT_CARD)

    def submit(_values: Values) -> Response:
        stays = _(
            "The card’s PIN no longer signs in to this account. "
            "The card itself cannot be removed today: please ask the library."
        )
        is_gone = unlink_card(request.work, request.signed_in)
        request.flash(_("Library card unlinked.") if is_gone else stays)
        return redirect(routes.ACCOUNT_CARD)

    title = _("Unlink the card")
    form = ProvenForm(request, {}, title, cancel=routes.ACCOUNT_CARD, danger=True)
    intro = _(
        "This account will lose the databases that card {number} opens, and the card will no "
        "longer sign in to it. You will be signed out everywhere else.",
        number=request.reader.card,
    )
    return form_page(form, submit, "account/form.jinja2", title=title, intro=intro)
