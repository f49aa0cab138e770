"""One upload: its progress, its preview, and what it changed."""

from pyramid.response import Response

from mylib.errors import Forbidden, Refusal
from mylib.i18n import _, current_language, speaking
from mylib.resources.acl import Permission
from mylib.services.importing import uploads
from mylib.services.importing.report import Effect
from mylib.services.importing.upload_parts import Parts
from mylib.services.importing.upload_queue import help_along
from mylib.services.importing.uploads import State, Upload
from mylib.tables.writing import CONTENT_TYPES, table_chunks
from mylib.views.manage.imports import forms as import_forms
from mylib.views.manage.imports.start import STATES, may_use
from mylib.views.web.forms import Values
from mylib.views.web.paging import whole_number
from mylib.views.web.rendering import download, page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

UPLOAD = "/manage/imports/{id:[0-9a-f]+}"
REFRESH_SECONDS = "2"


@route(UPLOAD, Permission.STAFF, FORM)
def upload_page(request: Request) -> Response:
    help_along(request.site, _upload(request))
    upload = _upload(request)
    outcome = None if upload.is_busy else Parts(request.site, upload.id).outcome()
    if outcome is None:
        return _progress(request, upload)

    def check_again(values: Values) -> Response:
        uploads.check_again(request.site, upload, import_forms.corrected(upload, outcome, values))
        return redirect(request.path)

    def apply(values: Values) -> Response:
        choices = import_forms.confirmed(upload, values)
        if outcome.report.counts[Effect.REFUSED] and not choices.skip_bad_rows:
            message = _("Mend the refused rows and upload the file again, or tick this.")
            raise Refusal(message, field="skip_bad_rows")
        uploads.apply(request.site, upload, choices)
        return redirect(request.path)

    reading = import_forms.reading_form(request, upload, outcome)
    applying = import_forms.apply_form(request, outcome)
    number = max(1, min(whole_number(request.GET.get("page")), outcome.problem_pages))
    return (
        reading.process(check_again)
        or applying.process(apply)
        or page(
            request,
            "manage/imports/preview.jinja2",
            max(reading.status, applying.status),
            upload=upload,
            outcome=outcome,
            is_done=upload.state == State.APPLIED,
            reading=reading,
            applying=applying,
            number=number,
            problems=Parts(request.site, upload.id).problems(number),
            column_label=lambda column: import_forms.column_label(upload.kind, column),
        )
    )


@route(f"{UPLOAD}/problems.csv", Permission.STAFF)
def problems(request: Request) -> Response:
    parts, language = Parts(request.site, _upload(request).id), current_language.get()

    def in_words(*values: object) -> list[str]:
        with speaking(language):
            return [str(value) for value in values]

    rows = (in_words(*problem) for problem in parts.all_problems())
    chunks = table_chunks("csv", [_("Row"), _("Column"), _("Cause")], rows)
    return download(chunks, "problems.csv", CONTENT_TYPES["csv"])


@route(f"{UPLOAD}/discard", Permission.STAFF, "POST")
def discard(request: Request) -> Response:
    uploads.discard(request.site, _upload(request))
    request.flash(_("The upload was erased."))
    return redirect("/manage/imports")


def _upload(request: Request) -> Upload:
    upload = uploads.find_upload(request.site, request.matchdict["id"], request.reader.id)
    if not may_use(request, upload.kind):
        raise Forbidden(_("Your account has no right to import this table."))
    return upload


def _progress(request: Request, upload: Upload) -> Response:
    is_paused = "paused" in request.GET
    values = {"upload": upload, "stage": STATES[upload.state], "is_paused": is_paused}
    response = page(request, "manage/imports/progress.jinja2", 200, **values)
    if not is_paused:
        response.headers["Refresh"] = REFRESH_SECONDS
    return response
