"""What a vendor is told, and how."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import _
from mylib.protocols.saml import names
from mylib.resources.acl import Permission
from mylib.services.vendors import old_identifiers
from mylib.services.vendors.attributes import (
    ACCOUNT_ID,
    ATTRIBUTES,
    PERSONAL,
    Wish,
    read_fixed,
    show_fixed,
    wishes_of,
)
from mylib.services.vendors.protocols import protocol_of
from mylib.services.vendors.vendors import provider_of, update_vendor
from mylib.views.manage.vendors.overview import vendor_at
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


def _common_fields(wishes: list[Wish]) -> dict[str, fields.Field]:
    required = {wish.name: wish.is_required for wish in wishes}
    asked_first = sorted(ATTRIBUTES, key=lambda name: name not in required)

    def label(name: str) -> fields.Label:
        if name in PERSONAL:
            plain = _("{label} ({name}), if the reader agrees", label=PERSONAL[name], name=name)
        else:
            plain = _("{label} ({name})", label=ATTRIBUTES[name].label, name=name)
        if name not in required:
            return plain
        if required[name]:
            return _("{label}. The vendor requires it.", label=plain)
        return _("{label}. The vendor would like it.", label=plain)

    return {
        "name": fields.text(
            _("Name"), 200, hint=_("Readers see it when they sign out or consent.")
        ),
        "attributes": fields.choices(
            _("Attributes to release"),
            [(name, label(name)) for name in asked_first if name != ACCOUNT_ID],
        ),
    }


def _protocol_fields() -> dict[str, fields.Field]:
    """Return a control for each setting that some protocol has."""
    formats = [
        ("", _("As its metadata says")),
        (names.PERSISTENT, _("Persistent pseudonym")),
        (names.TRANSIENT, _("Transient: new at each sign-in")),
        (names.EMAIL, _("E-mail address")),
    ]
    return {
        "is_anonymous": fields.checkbox(
            _("Keep readers anonymous"),
            hint=_("It gets no lasting id, even if it asks, so readers cannot save work there."),
        ),
        "fixed_attributes": fields.parsed(
            _("Attributes with a fixed value"),
            read_fixed,
            show_fixed,
            rows=2,
            empty=(),
            hint=_("The same for every reader. One a line, such as customerId = 12345."),
        ),
        "name_id_format": fields.choice(
            _("NameID format"), formats, hint=_("Used when the vendor's request names none.")
        ),
        "ignores_old_salt": fields.checkbox(
            _("Do not compute old identifiers"),
            hint=_("For a vendor that already knows readers by the portal’s own pseudonyms."),
        ),
        "require_signed_requests": fields.checkbox(
            _("Require signed requests"), hint=_("They are also required if its metadata says so.")
        ),
        "sign_responses": fields.checkbox(
            _("Sign the whole response"), hint=_("The assertion is always signed.")
        ),
        "encrypt_assertions": fields.checkbox(_("Encrypt assertions")),
        "assume_gcm": fields.checkbox(
            _("Use AES-GCM if its metadata names no cipher"),
            hint=_("It is safer than AES-CBC, but some older systems cannot read it."),
            shown_if=("encrypt_assertions", ["true"]),
        ),
        "cas_logout": fields.checkbox(
            _("Send logout notices"), hint=_("The service must understand CAS single logout.")
        ),
    }


@route(routes.VENDOR_SETTINGS, Permission.MANAGE, FORM)
def vendor_settings(request: Request) -> Response:
    vendor = vendor_at(request)

    def submit(values: Values) -> Response:
        update_vendor(request.work, vendor, **values)
        request.flash(_("Saved."))
        return redirect(vendor.path)

    controls = _protocol_fields()
    wishes = wishes_of(provider_of(request.work, vendor)) if vendor.has_metadata else []
    schema = _common_fields(wishes) | {
        name: controls[name] for name in protocol_of(vendor).settings
    }
    if not request.settings.saml.entity_id and not old_identifiers.recipes(request.work):
        schema.pop("ignores_old_salt", None)
    values = {name: getattr(vendor, name) for name in schema}
    form = Form(request, schema, _("Save"), values=values, cancel=vendor.path)
    return form_page(form, submit, "manage/vendors/frame.jinja2", vendor=vendor)
