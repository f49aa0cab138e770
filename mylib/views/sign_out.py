"""The sign-out page."""

from pyramid.response import Response
from pyramid.security import forget

from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.services.sign_out import sign_out
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


@route("/logout", Permission.PUBLIC, FORM)
def sign_out_page(request: Request) -> Response:
    def submit(_values: Values) -> Response:
        if request.identity:
            sign_out(request.work, request.identity.login, "form")
        response = redirect("/")
        response.headerlist.extend(forget(request))
        return response

    return form_page(Form(request, {}, _("Sign out")), submit, "form.jinja2", title=_("Sign out"))
