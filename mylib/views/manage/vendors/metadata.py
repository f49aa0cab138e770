"""Adding a vendor, and replacing its metadata."""

from pyramid.response import Response

from mylib import routes
from mylib.errors import NotFound, Refusal
from mylib.i18n import _
from mylib.protocols.saml.keys import certificate_from_pem, certificate_pem
from mylib.resources.acl import Permission
from mylib.resources.vendor import Vendor
from mylib.services.vendors.federations import add_from_url, source_at
from mylib.services.vendors.metadata_sources import read_file
from mylib.services.vendors.vendors import add_cas_vendor, add_listed_vendor, update_vendor
from mylib.views.manage.vendors.overview import vendor_at
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


def certificate_field() -> fields.Field:
    return fields.parsed(
        _("Signer's certificate"),
        certificate_from_pem,
        lambda certificate: certificate and certificate_pem(certificate),
        rows=3,
        empty="",
        hint=_("In PEM form. With it, metadata is accepted only if it carries that signature."),
    )


def _metadata_fields() -> dict[str, fields.Field]:
    return {
        "url": fields.text(_("Metadata URL"), type="url", hint=_("It is fetched again regularly.")),
        "file": fields.upload(_("Or a metadata file")),
        "certificate": certificate_field(),
    }


def _store(request: Request, values: Values, entity_id: str) -> Vendor:
    if values["file"] is not None:
        contents = read_file(
            request.settings, values["file"].file, [entity_id], values["certificate"]
        )
        return add_listed_vendor(request.work, contents.entry(entity_id))
    if not values["url"]:
        raise Refusal(_("Give a URL or choose a file."), field="url")
    source = source_at(request.work, values["url"], values["certificate"])
    checked = source._replace(certificate=values["certificate"])
    return add_from_url(request.work, checked, entity_id)


def _name_field() -> fields.Field:
    return fields.text(
        _("Name"), 200, hint=_("As staff and readers know it. You can change it later.")
    )


def saved(request: Request, vendor: Vendor, name: str = "") -> Response:
    if name:
        update_vendor(request.work, vendor, name=name)
    request.flash(_("Saved {name}.", name=vendor.title))
    return redirect(vendor.path)


@route(routes.VENDOR_ADD, Permission.MANAGE, FORM, body_limit="federation_metadata")
def add_vendor(request: Request) -> Response:
    entity_id = fields.text(_("Entity id"), hint=_("Only if the metadata lists several."))
    schema = {"name": _name_field()} | _metadata_fields() | {"entity_id": entity_id}
    saml = Form(request, schema, _("Add SAML vendor"), name="saml")
    hint = _("Tickets go only to addresses under it, such as https://vendor.example/cas/")
    prefix = fields.text(_("URL prefix"), type="url", required=True, hint=hint)
    cas = Form(request, {"name": _name_field(), "prefix": prefix}, _("Add CAS vendor"), name="cas")

    def add_saml(values: Values) -> Response:
        source = source_at(request.work, values["url"], values["certificate"])
        checked = {**values, "certificate": source.certificate}
        return saved(request, _store(request, checked, values["entity_id"]), values["name"])

    return (
        saml.process(add_saml)
        or cas.process(
            lambda values: saved(
                request, add_cas_vendor(request.work, values["prefix"]), values["name"]
            )
        )
        or page(
            request, "manage/vendors/add.jinja2", max(saml.status, cas.status), saml=saml, cas=cas
        )
    )


@route(routes.VENDOR_METADATA, Permission.MANAGE, FORM, body_limit="federation_metadata")
def replace_metadata(request: Request) -> Response:
    vendor = vendor_at(request)
    if not vendor.has_metadata:
        raise NotFound(_("There is nothing at this address."))
    source = {"url": vendor.source_url, "certificate": vendor.source_certificate}
    return form_page(
        Form(request, _metadata_fields(), _("Update now"), values=source, cancel=vendor.path),
        lambda values: saved(request, _store(request, values, vendor.id)),
        "manage/vendors/metadata.jinja2",
        vendor=vendor,
    )
