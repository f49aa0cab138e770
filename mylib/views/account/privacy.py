"""A reader's consents, their data, and deleting their account."""

import tempfile

from pyramid.response import FileIter, Response
from pyramid.security import forget

from mylib import routes
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.services.accounts.account_deletion import delete_own_account
from mylib.services.accounts.own_data import own_data
from mylib.services.vendors import consents
from mylib.views.account.proof import ProvenForm
from mylib.views.web.forms import Values, form_page
from mylib.views.web.rendering import download
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


@route(routes.ACCOUNT_PRIVACY, Permission.ACCOUNT, renderer="account/privacy.jinja2")
def privacy(request: Request) -> dict[str, object]:
    answers = consents.answers_of(request.work, request.reader)
    return {"answers": answers}


@route(routes.ACCOUNT_CONSENT_WITHDRAW, Permission.ACCOUNT, "POST")
def withdraw_consent(request: Request) -> Response:
    consents.withdraw(request.work, request.reader, str(request.POST.get("vendor", "")))
    request.flash(_("You will be asked again the next time."))
    return redirect(routes.ACCOUNT_PRIVACY)


@route(routes.ACCOUNT_DATA, Permission.ACCOUNT)
def download_data(request: Request) -> Response:
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    file.writelines(
        each.encode(errors="replace") for each in own_data(request.work, request.reader)
    )
    file.seek(0)
    return download(FileIter(file), "my-data.json", "application/json")


@route(routes.ACCOUNT_DELETE, Permission.ACCOUNT, FORM)
def delete_account(request: Request) -> Response:
    def submit(_values: Values) -> Response:
        delete_own_account(request.work, request.reader)
        request.flash(_("The account is deleted."))
        response = redirect(routes.LOGIN)
        response.headerlist.extend(forget(request))
        return response

    title = _("Delete the account")
    form = ProvenForm(request, {}, title, cancel=routes.ACCOUNT_PRIVACY, danger=True)
    intro = _(
        "You will lose your account, your favourites and any access that the "
        "library gave you. This cannot be undone."
    )
    return form_page(form, submit, "account/form.jinja2", title=title, intro=intro)
