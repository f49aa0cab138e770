"""A reader asks to have their real name verified."""

from pyramid.response import Response

from mylib import routes
from mylib.errors import Problems, Refusal
from mylib.i18n import _
from mylib.plugins import Claim, Verdict
from mylib.protocols.identity_documents import DOCUMENTS, PASSPORT, RESIDENT_ID, issuers
from mylib.protocols.sizes import format_size
from mylib.resources.acl import Permission
from mylib.resources.role import VERIFIED
from mylib.services import branding
from mylib.services.accounts import review_queue, scans, verification
from mylib.text import sort_key
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


@route(routes.ACCOUNT_VERIFY, Permission.ACCOUNT, FORM, body_limit="document_form")
def verify(request: Request) -> Response:
    work, reader = request.work, request.reader

    def read(values: Values) -> tuple[Claim, bytes]:
        problems, upload = Problems(), values.pop("scan", None)
        with problems.noting():
            scan = b"" if upload is None else scans.read_scan(work, reader, upload.file)
        with problems.noting():
            claim = verification.make_claim(work, **values)
        problems.raise_any()
        return claim, scan

    def submit(values: Values) -> Response:
        if verification.submit(work, reader, *read(values)) is Verdict.REJECTED:
            raise Refusal(verification.REJECTIONS["mismatch"])
        return redirect(routes.ACCOUNT_VERIFY)

    button, values = _("Ask for verification"), {"document": RESIDENT_ID}
    form = Form(request, _schema(request), button, values=values, check=read)
    return form_page(
        form,
        submit,
        "account/verify.jinja2",
        is_verified=verification.is_verified(reader),
        has_the_tier=VERIFIED in reader.roles_on(work.today),
        pending=review_queue.pending_of(work, reader),
        documents=DOCUMENTS,
        rejections=verification.REJECTIONS,
        privacy_url=branding.privacy_url(work),
        needs_file_again=form.has_upload and hasattr(request.POST.get("scan"), "file"),
    )


@route(routes.ACCOUNT_VERIFY_WITHDRAW, Permission.ACCOUNT, "POST")
def withdraw_request(request: Request) -> Response:
    if review_queue.pending_of(request.work, request.reader):
        verification.withdraw(request.work, request.reader)
        request.flash(_("Your request is withdrawn, and the number is erased."))
    return redirect(routes.ACCOUNT_VERIFY)


def _schema(request: Request) -> dict[str, fields.Field]:
    countries = sorted(issuers().items(), key=lambda pair: sort_key(pair[1]))
    schema = {
        "name": fields.text(
            _("Full name"), required=True, hint=_("As on the document."), autocomplete="name"
        ),
        "document": fields.choice(_("Document"), DOCUMENTS.items(), radio=True, required=True),
        "number": fields.text(_("Document number"), 100, required=True, autocomplete="off"),
        "country": fields.choice(
            _("Issuing country or region"),
            [("", "—"), *countries],
            shown_if=("document", [PASSPORT]),
        ),
    }
    if request.settings.verification.verifier == "review":
        hint = _(
            "JPEG, PNG or PDF, under {size}. Or leave this out, and show the document at the desk.",
            size=format_size(request.settings.limits.document),
        )
        attributes = {
            "accept": ",".join(review_queue.SCAN_TYPES),
            "data-most-bytes": request.settings.limits.document,
            "data-too-large": scans.too_large(request.work),
        }
        schema["scan"] = fields.upload(_("Photo of the document"), hint=hint, **attributes)
    return schema
