"""Rolling the SAML signing key over."""

from collections.abc import Callable

from pyramid.response import Response

from mylib import routes
from mylib.i18n import Message, _
from mylib.protocols.saml.keys import KEY_SIZES, KeyPair, pem_in
from mylib.resources.acl import Permission
from mylib.services.vendors import signing_keys
from mylib.services.vendors.certificate_dates import validity
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

_STEPS: dict[str, tuple[Callable[..., Message], Message, Message]] = {
    "add": (
        signing_keys.add_key,
        _("Publish a new key"),
        _("It appears in our metadata beside the present key, which goes on signing."),
    ),
    "switch": (
        signing_keys.switch_key,
        _("Switch keys"),
        _("A vendor that does not have the other key will refuse our logins. You can switch back."),
    ),
    "retire": (
        signing_keys.retire_key,
        _("Retire the unused key"),
        _("The key that is not signing leaves our metadata and is destroyed."),
    ),
}


@route(routes.SIGNING_KEYS, Permission.MANAGE, renderer="manage/vendors/keys.jinja2")
def key_list(request: Request) -> dict[str, object]:
    published = signing_keys.published(request.work)
    offered = ("switch", "retire") if len(published) > 1 else ("add",)
    return {
        "published": published,
        "validity": validity,
        "steps": {step: _STEPS[step][1] for step in offered},
        "warnings": [message for message, _path in signing_keys.warnings(request.work)],
    }


@route(routes.SIGNING_KEY_STEP, Permission.MANAGE, FORM)
def rollover_step(request: Request) -> Response:
    take_step, title, intro = _STEPS[request.matchdict["step"]]

    def submit(values: Values) -> Response:
        chosen = {name: int(value) for name, value in values.items() if value}
        request.flash(take_step(request.work, **chosen))
        return redirect(routes.SIGNING_KEYS)

    sizes = [(str(bits), _("{bits} bits", bits=bits)) for bits in KEY_SIZES]
    hint = _("Some federations ask for 3072 bits. A larger key makes each sign-in slower.")
    size = {"bits": fields.choice(_("Size"), sizes, radio=True, hint=hint)}
    schema = size if take_step is signing_keys.add_key else {}
    form = Form(request, schema, title, values={"bits": sizes[0][0]}, cancel=routes.SIGNING_KEYS)
    return form_page(form, submit, "manage/form.jinja2", title=title, intro=intro)


@route(routes.SIGNING_KEY_UPLOAD, Permission.MANAGE, FORM, body_limit="body")
def upload_key(request: Request) -> Response:
    def submit(values: Values) -> Response:
        texts = pem_in(values["key"].file), pem_in(values["certificate"].file)
        pair = KeyPair.adopt(*texts, values["password"])
        request.flash(signing_keys.adopt_key(request.work, pair))
        return redirect(routes.SIGNING_KEYS)

    schema = {
        "key": fields.upload(
            _("Private key"), required=True, hint=_("A PEM file, such as idp-signing.key.")
        ),
        "certificate": fields.upload(
            _("Certificate"), required=True, hint=_("A PEM file, such as idp-signing.crt.")
        ),
        "password": fields.password(_("The key’s password, if it has one"), autocomplete="off"),
    }
    title = _("Upload an existing key pair")
    intro = _("The key is stored encrypted and never shown. It signs only after you switch keys.")
    form = Form(request, schema, _("Upload"), cancel=routes.SIGNING_KEYS)
    return form_page(form, submit, "manage/form.jinja2", title=title, intro=intro)
