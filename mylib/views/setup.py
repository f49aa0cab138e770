"""The page that makes a new site's first manager."""

from functools import partial

from pyramid.response import Response

from mylib import routes
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.resources.reader import LOCAL
from mylib.security.freshness import PASSWORD, Authentication
from mylib.services.setting_up.first_manager import (
    add_first_manager,
    check_first_manager,
    refuse_bad_link,
)
from mylib.views.account.controls import new_password
from mylib.views.sign_in import begin_login
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


@route(routes.SETUP, Permission.PUBLIC, FORM)
def setup(request: Request) -> Response:
    work, token = request.work, request.GET.get("token", "")
    refuse_bad_link(work, token)

    def submit(values: Values) -> Response:
        manager = add_first_manager(work, token, **values)
        begin_login(request, manager, Authentication(work.now, LOCAL, (PASSWORD,)))
        return redirect(routes.MANAGE)

    schema = {
        "name": fields.text(_("Your name"), autocomplete="name"),
        "email": fields.text(
            _("E-mail address"),
            type="email",
            autocomplete="email",
            hint=_("For the site’s warnings, and in case you forget your password."),
        ),
        "login": fields.text(
            _("Login"), required=True, autocomplete="username", autocapitalize="none"
        ),
        "password": new_password(_("Password")),
        "also_reads": fields.checkbox(
            _("Let me open databases too, as a cardholder"),
            hint=_("Being a manager opens no database by itself."),
        ),
    }
    check = partial(check_first_manager, work)
    return form_page(
        Form(request, schema, _("Create my account"), values={"also_reads": True}, check=check),
        submit,
        "form.jinja2",
        title=_("Set up your portal"),
        intro=_("Make your own account first. It will be the manager, who runs this site."),
    )
