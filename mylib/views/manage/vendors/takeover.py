"""Taking the place of another identity provider, and importing its readers' identifiers."""

import base64
import io
from typing import BinaryIO

from pyramid.response import Response

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import _
from mylib.ledger.old_identifiers import has_any
from mylib.resources.acl import Permission
from mylib.routes import path
from mylib.services.setting_up.changing import change_settings
from mylib.services.setting_up.federation_options import FEDERATION, TAKEOVER
from mylib.services.vendors import (
    identifier_import,
    identifier_table,
    old_identifiers,
    signing_keys,
    takeover,
)
from mylib.services.vendors.identifier_report import Report
from mylib.services.vendors.identity_provider import entity_id
from mylib.services.vendors.vendors import all_vendors
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

# A table up to this size travels in its preview's form, so that none waits on the server.
_CARRIED_BYTES = 4 * 10**6


@route(routes.TAKEOVER, Permission.MANAGE, FORM, body_limit="federation_metadata")
def takeover_page(request: Request) -> Response:
    work, template = request.work, "manage/vendors/takeover.jinja2"
    hint = _("The file that your federation or your vendors have. Nothing changes yet.")
    schema = {"file": fields.upload(_("The old provider’s metadata"), required=True, hint=hint)}
    form = Form(request, schema, _("Compare"), name="compare")
    shown = {
        "entity_id": entity_id(work),
        "saml": work.settings.saml,
        "settings_page": path(routes.SETTINGS_GROUP, group="takeover"),
        "signing": signing_keys.published(work)[0],
        "recipes": old_identifiers.recipes(work),
        "warnings": [message for message, _path in old_identifiers.warnings(work)],
        "vendors": [each for each in all_vendors(work) if has_any(work.ledger, each.id)],
    }

    def compare(values: Values) -> Response:
        compared = takeover.compare(work, takeover.read_old_provider(work, values["file"].file))
        texts = {e.setting: " ".join(e.values) for e in compared if e.setting and not e.is_met}
        offer = _adoption(request, texts) if texts else None
        return page(request, template, 200, form=form, compared=compared, offer=offer, **shown)

    def adopt(values: Values) -> Response:
        texts = {name: text for name, text in values.items() if text}
        try:
            change_settings(work, [*FEDERATION, *TAKEOVER], texts)
        except Refusal as refusal:
            name = f"mylib.{refusal.field}" if refusal.field else _("Settings")
            raise Refusal(_("{name}: {cause}", name=name, cause=refusal.message)) from None
        request.flash(_("Saved."))
        return redirect(routes.TAKEOVER)

    adoption = _adoption(request, {})
    if response := form.process(compare) or adoption.process(adopt):
        return response
    status = max(form.status, adoption.status)
    return page(request, template, status, form=form, refusal=adoption.refusal, **shown)


def _adoption(request: Request, texts: dict[str, str]) -> Form:
    """Return the button that stores the settings which the old metadata gives."""
    schema = {name: fields.hidden() for name in takeover.SETTINGS}
    return Form(request, schema, _("Take over its name and addresses"), values=texts, name="adopt")


@route(routes.TAKEOVER_IDENTIFIERS, Permission.MANAGE, FORM, body_limit="table")
def import_identifiers(request: Request) -> Response:
    work, template = request.work, "manage/vendors/identifiers.jinja2"

    def run(file: BinaryIO, *, dry_run: bool) -> Report:
        table = identifier_table.open_identifiers(work, file)
        return identifier_import.import_identifiers(work, table, dry_run=dry_run)

    def preview(values: Values) -> Response:
        report = run(values["file"].file, dry_run=True)
        values["file"].file.seek(0)
        content = values["file"].file.read(_CARRIED_BYTES + 1)
        room = min(_CARRIED_BYTES, work.settings.limits.table // 2)
        carried = base64.urlsafe_b64encode(content).decode() if len(content) <= room else ""
        shown = {"report": report, "confirm": _confirmation(request, carried)}
        return page(request, template, 400 if report.bad_rows else 200, upload=upload, **shown)

    def store(values: Values) -> Response:
        file = values["file"].file if "file" in values else _unpacked(values["table"])
        report = run(file, dry_run=False)
        if not report.applied:
            return page(request, template, 400, upload=upload, report=report)
        request.flash(report.summary)
        return redirect(routes.TAKEOVER)

    schema = {"file": fields.upload(_("Table of identifiers"), required=True)}
    upload = Form(request, schema, _("Preview"), name="upload")
    confirm = _confirmation(request, "carried" if "table" in request.POST else "")
    if response := upload.process(preview) or confirm.process(store):
        return response
    shown = {"confirm": confirm} if confirm.was_submitted else {}
    return page(request, template, max(upload.status, confirm.status), upload=upload, **shown)


def _confirmation(request: Request, carried: str) -> Form:
    """Return the form that imports a previewed table. It asks again for a large one."""
    hint = _("It is too large to keep in this page. Choose the same file again.")
    schema = (
        {"table": fields.hidden(2 * _CARRIED_BYTES)}
        if carried
        else {"file": fields.upload(_("Table of identifiers"), required=True, hint=hint)}
    )
    values = {"table": carried} if carried else {}
    return Form(request, schema, _("Import"), values=values, name="confirm", cancel=routes.TAKEOVER)


def _unpacked(carried: str) -> BinaryIO:
    try:
        return io.BytesIO(base64.urlsafe_b64decode(carried))
    except ValueError:
        raise Refusal(_("This value cannot be read.")) from None
