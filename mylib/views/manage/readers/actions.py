"""What a manager can do to an account besides editing it."""

from collections.abc import Callable
from typing import NamedTuple

from pyramid.response import Response

from mylib import routes
from mylib.i18n import Message, _
from mylib.resources.acl import Permission
from mylib.resources.reader import Reader
from mylib.routes import path
from mylib.services.accounts import holds, password_reset, second_factor, verification
from mylib.services.accounts.account_deletion import delete_reader
from mylib.services.accounts.own_logins import sign_out_everywhere
from mylib.services.accounts.readers import update_reader
from mylib.views.manage.readers.accounts import back_to, reader_at, reader_form_page
from mylib.views.web.forms import Form, Values
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route
from mylib.work import Work


class Action(NamedTuple):
    button: Message
    consequence: Message
    act: Callable[[Work, Reader], object]


# `routes.READER_ACTION` lists the same names.
_ACTIONS = {
    "disable": Action(
        _("Disable"),
        _("The reader is signed out at once, and cannot sign in until you enable the account."),
        lambda work, reader: update_reader(work, reader, disabled=True),
    ),
    "sign-out": Action(
        _("Sign out everywhere"),
        _("All this account’s logins end at once."),
        sign_out_everywhere,
    ),
    "unverify": Action(
        _("Withdraw the verification"),
        _("The reader loses the verified tier, and the document can verify another account."),
        verification.withdraw,
    ),
    "reset-second-factor": Action(
        _("Remove the second factor"),
        _(
            "This removes the authenticator app and every passkey, and the password alone will "
            "then sign in. Make sure who is asking for this."
        ),
        second_factor.reset,
    ),
}


@route(routes.READER_ACTION, Permission.MANAGE, FORM)
def confirm_action(request: Request) -> Response:
    reader, action = reader_at(request), _ACTIONS[request.matchdict["action"]]

    def submit(_values: Values) -> Response:
        action.act(request.work, reader)
        return back_to(request, reader, _("Saved."))

    return reader_form_page(_confirmation(request, action.button), submit, action.consequence)


@route(routes.READER_ENABLE, Permission.MANAGE, "POST")
def enable(request: Request) -> Response:
    reader = reader_at(request)
    update_reader(request.work, reader, disabled=False)
    holds.mark_reviewed(request.work, reader)
    return back_to(request, reader, _("Enabled {name}.", name=reader.login))


@route(
    routes.READER_RESET_LINK, Permission.MANAGE, "POST", renderer="manage/readers/reset_link.jinja2"
)
def reset_link(request: Request) -> dict[str, object]:
    reader = reader_at(request)
    link = password_reset.link_from_staff(request.work, reader)
    hours = password_reset.STAFF_LINK_HOURS
    return {"reader": reader, "link": link, "hours": hours}


@route(routes.READER_DELETE, Permission.MANAGE, FORM)
def delete(request: Request) -> Response:
    def submit(_values: Values) -> Response:
        delete_reader(request.work, reader_at(request))
        request.flash(_("The account is deleted."))
        return redirect(routes.READERS)

    consequence = _(
        "The account, its grants and its verification go for good. This cannot be undone."
    )
    return reader_form_page(_confirmation(request, _("Delete the account")), submit, consequence)


def _confirmation(request: Request, button: Message) -> Form:
    return Form(
        request, {}, button, cancel=path(routes.READER, id=reader_at(request).id), danger=True
    )
