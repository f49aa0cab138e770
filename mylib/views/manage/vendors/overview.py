"""The list of vendors, and each vendor's own pages."""

from typing import Any

from pyramid.response import Response

from mylib import routes
from mylib.i18n import Message, _
from mylib.ledger.events import note_of
from mylib.protocols.saml import keys
from mylib.resources.acl import Permission
from mylib.resources.vendor import Vendor
from mylib.security.channel import Channel
from mylib.services.accounts.readers import find_reader
from mylib.services.curation.lookalikes import lookalikes
from mylib.services.opening.launch import databases_behind
from mylib.services.reporting.labels import outcome_label
from mylib.services.sso.release_preview import Preview, preview
from mylib.services.vendors import vendors
from mylib.services.vendors.attributes import ATTRIBUTES, PERSONAL, uri_of, wishes_of
from mylib.services.vendors.certificate_dates import validity
from mylib.services.vendors.identity_provider import entity_id, metadata_url
from mylib.views.web import fields
from mylib.views.web.forms import Form, Submit, Values, form_page
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


def vendor_at(request: Request) -> Vendor:
    return vendors.vendor_by_key(request.work, request.matchdict["key"])


def _cause_of(failure: Any) -> Message:
    return note_of(failure) or outcome_label(failure.outcome)


@route(routes.VENDORS, Permission.MANAGE, renderer="manage/vendors/list.jinja2")
def vendor_list(request: Request) -> dict[str, object]:
    work = request.work
    rows = [
        (vendor, len(databases_behind(work, "vendor", vendor.id)))
        for vendor in vendors.all_vendors(work)
    ]
    return {
        "rows": rows,
        "today": work.today,
        "entity_id": entity_id(work),
        "metadata_url": metadata_url(work),
        "failures": vendors.recent_failures(work),
        "cause_of": _cause_of,
    }


@route(routes.VENDOR, Permission.MANAGE, renderer="manage/vendors/vendor.jinja2")
def vendor_page(request: Request) -> dict[str, object]:
    work, vendor = request.work, vendor_at(request)
    provider = vendors.provider_of(work, vendor) if vendor.has_metadata else None
    wishes = wishes_of(provider) if provider else []
    unmet = (
        each.name for each in wishes if each.is_required and each.name not in vendor.attributes
    )
    return {
        "vendor": vendor,
        "provider": provider,
        "wishes": wishes,
        "awaited": [PERSONAL[name] for name in unmet if name in PERSONAL],
        "attributes": ATTRIBUTES,
        "databases": databases_behind(work, "vendor", vendor.id),
        "lookalikes": lookalikes(work, vendor),
        "warnings": list(vendors.warnings_about(work, vendor)),
        "failures": vendors.recent_failures(work, vendor),
        "cause_of": _cause_of,
        "keys": keys,
        "validity": validity,
    }


@route(routes.VENDOR_PREVIEW, Permission.MANAGE, FORM)
def preview_release(request: Request) -> Response:
    vendor, template = vendor_at(request), "manage/vendors/preview.jinja2"
    channels = [(Channel.INTERNET.value, _("Off site")), (Channel.ONSITE.value, _("On site"))]
    schema = {
        "login": fields.text(_("Login or card number"), required=True, autocomplete="off"),
        "channel": fields.choice(_("Coming from"), channels, radio=True, required=True),
    }
    form = Form(request, schema, _("Preview"), values={"channel": Channel.INTERNET.value})

    def submit(values: Values) -> Response:
        reader = find_reader(request.work, values["login"])
        found = preview(request.work, vendor, reader, Channel(values["channel"]))
        shown = {"preview": found} if isinstance(found, Preview) else {"refusal": found}
        return page(request, template, vendor=vendor, form=form, uri_of=uri_of, **shown)

    return form_page(form, submit, template, vendor=vendor)


@route(routes.VENDOR_REMOVE, Permission.MANAGE, FORM)
def remove(request: Request) -> Response:
    vendor = vendor_at(request)

    def submit(_values: Values) -> Response:
        vendors.remove_vendor(request.work, vendor)
        request.flash(_("Removed the vendor {name}.", name=vendor.title))
        return redirect(routes.VENDORS)

    intro = _("Its settings, its linked accounts and readers' consents go with it.")
    return confirm_removal(request, vendor.title, vendor.path, intro, submit)


def confirm_removal(
    request: Request, name: str, back: str, intro: Message, submit: Submit
) -> Response:
    form = Form(request, {}, _("Remove"), cancel=back, danger=True)
    title = _("Remove {name}?", name=name)
    return form_page(form, submit, "manage/form.jinja2", title=title, intro=intro)
