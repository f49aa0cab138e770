"""Importing costs in the browser: an upload, its preview, and the button that applies it."""

import base64
import json
import zlib
from collections.abc import Sequence

from pyramid.response import Response

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import _, counted
from mylib.resources.acl import Permission
from mylib.services.renewals import cost_import
from mylib.services.renewals.cost_files import LAYOUT, read_costs
from mylib.services.renewals.costs import Cost
from mylib.tables.cells import quoted
from mylib.tables.questions import Unsettled
from mylib.tables.reading import open_table
from mylib.views.manage.renewals.common import renewals_page
from mylib.views.manage.renewals.costs import titles
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

_PURPOSE = "previewed costs"


@route(routes.COST_IMPORT, Permission.MANAGE, FORM, body_limit="table")
def import_costs(request: Request) -> Response:
    hint = _("Excel (XLSX or XLS), CSV, TSV or JSON.")
    schema = {"file": fields.upload(_("File"), hint=hint, required=True)}
    upload = Form(request, schema, _("Upload and preview"))
    confirm = _confirming(request, "", 0)

    def apply(values: Values) -> Response:
        source, costs = _unsealed(request, values["costs"])
        request.flash(cost_import.summary(cost_import.import_costs(request.work, costs, source)))
        return redirect(routes.COSTS, year=max((cost.year for cost in costs), default=None))

    response = upload.process(lambda values: _preview(request, values)) or confirm.process(apply)
    upload.refusal = upload.refusal or confirm.refusal
    status = max(upload.status, confirm.status)
    return response or renewals_page(request, "import", status, form=upload)


def _preview(request: Request, values: Values) -> Response:
    work, file = request.work, values["file"]
    try:
        table = open_table(file.file, LAYOUT, unpacked_limit=work.settings.limits.table_unpacked)
    except Unsettled:
        raise Refusal(
            _("The file’s encoding is unclear. Save it as XLSX, and try again.")
        ) from None
    found = read_costs(work, table)
    changes = cost_import.changes(work, found.costs)
    edits = [change for change in changes if change.effect != "unchanged"]
    sealed = _sealed(request, quoted(file.filename), found.costs)
    return renewals_page(
        request,
        "preview",
        found=found,
        filename=quoted(file.filename),
        columns=list(zip(map(quoted, table.headers), table.columns, strict=True)),
        edits=sorted(edits, key=lambda change: change.effect != "changed"),
        summary=cost_import.summary(changes),
        titles=titles(request),
        form=_confirming(request, sealed, len(edits)),
    )


def _confirming(request: Request, sealed: str, count: int) -> Form:
    """Return the form that carries the previewed costs, so that nothing waits on the server."""
    schema = {"costs": fields.hidden(request.settings.limits.table)}
    button = counted("Import {count} cost", "Import {count} costs", count)
    values = {"costs": sealed}
    return Form(request, schema, button, values=values, name="apply", cancel=routes.COST_IMPORT)


def _sealed(request: Request, source: str, costs: Sequence[Cost]) -> str:
    plain = zlib.compress(json.dumps([source, [cost.to_plain() for cost in costs]]).encode())
    return base64.urlsafe_b64encode(request.site.keys.seal(_PURPOSE, plain)).decode()


def _unsealed(request: Request, sealed: str) -> tuple[str, list[Cost]]:
    try:
        plain = request.site.keys.unseal(_PURPOSE, base64.urlsafe_b64decode(sealed))
    except ValueError:
        raise Refusal(_("This preview cannot be read. Upload the file again.")) from None
    source, costs = json.loads(zlib.decompress(plain))
    return source, list(map(Cost.from_plain, costs))
