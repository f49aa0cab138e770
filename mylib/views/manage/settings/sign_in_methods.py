"""Choosing how readers sign in, and testing each upstream."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import Message, _
from mylib.resources.acl import Permission
from mylib.routes import path
from mylib.services.setting_up import sign_in_methods
from mylib.services.setting_up.changing import locked_text
from mylib.services.setting_up.sign_in_methods import AUTHENTICATORS, KINDS, Method
from mylib.services.signing_in.upstream_tests import try_upstream
from mylib.views.manage.settings.controls import Controls, saved
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

_BY_REDIRECT = ("oidc", "saml")


@route(routes.SIGN_IN_METHODS, Permission.MANAGE, FORM)
def list_methods(request: Request) -> Response:
    def submit(values: Values) -> Response:
        name = sign_in_methods.add_provider(request.work, values["name"], values["kind"])
        return redirect(path(routes.SIGN_IN_METHOD, name=name))

    kinds = [(kind, KINDS[kind][0]) for kind in _BY_REDIRECT]
    hint = _("Letters and digits, such as campus. It becomes part of an address.")
    schema = {
        "kind": fields.choice(_("Kind"), kinds, radio=True, required=True),
        "name": fields.text(_("Short name"), required=True, hint=hint, autocapitalize="none"),
    }
    form = Form(request, schema, _("Add"), values={"kind": "oidc"})
    methods = sign_in_methods.methods(request.work).values()
    return form_page(form, submit, "manage/settings/methods.jinja2", methods=methods)


@route(routes.SIGN_IN_METHOD, Permission.MANAGE, FORM)
def method_page(request: Request) -> Response:
    work = request.work
    method = sign_in_methods.method_named(work, request.matchdict["name"])
    controls = Controls(work, method.options)
    is_switchable = not locked_text(work, AUTHENTICATORS.name)
    findings: list[Message] = []

    def save(values: Values) -> Response:
        is_on = values.get("is_on", method.is_on)
        sign_in_methods.change_method(work, method, controls.texts(values), is_on)
        return saved(request)

    def test(values: Values) -> Response:
        findings.extend(try_upstream(work, work.settings, method.name, **values))
        return show()

    def show() -> Response:
        return page(
            request,
            "manage/settings/method.jinja2",
            max(form.status, trial.status),
            method=method,
            form=form,
            trial=trial,
            findings=findings,
            is_switchable=is_switchable,
            is_removable=sign_in_methods.is_removable(work, method),
        )

    hint = _("You can save and test it before you switch it on.") if not method.is_on else ""
    switch = {"is_on": fields.checkbox(_("Readers can sign in this way"), hint=hint)}
    schema = (switch if is_switchable else {}) | controls.schema
    values = controls.values | {"is_on": method.is_on}
    form = Form(request, schema, _("Save"), values=values, check=controls.check)
    trial = Form(request, _trial_fields(method), _("Test"), name="test", action="#test")
    return form.process(save) or trial.process(test) or show()


@route(routes.SIGN_IN_METHOD_REMOVE, Permission.MANAGE, "POST")
def remove_provider(request: Request) -> Response:
    method = sign_in_methods.method_named(request.work, request.matchdict["name"])
    sign_in_methods.remove_provider(request.work, method)
    return redirect(routes.SIGN_IN_METHODS)


def _trial_fields(method: Method) -> dict[str, fields.Field]:
    if method.kind in _BY_REDIRECT:
        return {}
    hint = _(
        "With a reader’s login and password, the test also shows the roles that they would get."
    )
    return {
        "login": fields.text(_("Login or card number"), 128, hint=hint, autocomplete="off"),
        "password": fields.password(_("Password or PIN"), autocomplete="off"),
    }
