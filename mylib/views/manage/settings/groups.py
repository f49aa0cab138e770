"""The settings pages that are a plain list of options, and the test of mail."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.services import mail
from mylib.services.setting_up import federation_options, site_options
from mylib.views.manage.settings.controls import Controls, saved
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

_GROUPS = {
    "readers": site_options.READERS,
    "limits": site_options.LIMITS,
    "federation": federation_options.FEDERATION,
    "takeover": federation_options.TAKEOVER,
}


@route(routes.SETTINGS_GROUP, Permission.MANAGE, FORM)
def group_page(request: Request) -> Response:
    controls = Controls(request.work, _GROUPS[request.matchdict["group"]])

    def submit(values: Values) -> Response:
        controls.save(values)
        return saved(request)

    return form_page(controls.form(request), submit, "manage/settings/form.jinja2")


@route(routes.MAIL_SETTINGS, Permission.MANAGE, FORM)
def mail_page(request: Request) -> Response:
    controls = Controls(request.work, site_options.MAIL)

    def save(values: Values) -> Response:
        controls.save(values)
        return saved(request)

    def test(values: Values) -> Response:
        mail.send_test_now(request.work, values["to"])
        request.flash(_("The mail server took the message. Look for it in that mailbox."))
        return redirect(request.path)

    form = controls.form(request)
    to = fields.text(_("Send a test message to"), 254, required=True, inputmode="email")
    trial = Form(request, {"to": to}, _("Test"), values={"to": request.reader.email}, name="test")
    return (
        form.process(save)
        or trial.process(test)
        or page(
            request,
            "manage/settings/mail.jinja2",
            max(form.status, trial.status),
            form=form,
            trial=trial,
        )
    )
