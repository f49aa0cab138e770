"""The pages of vendors' usage reports and SUSHI sources."""

import io

from mylib import routes
from mylib.i18n import _
from mylib.ledger import usage_sources, usage_uploads
from mylib.services.usage import loading, sources, uploads
from mylib.services.usage.sushi import Outcome
from mylib.tables.counter.report import month_after
from tests.support.usage import TABLE


def furnish(work):
    loading.load(work, loading.read(work.settings, io.BytesIO(TABLE.encode())), "dr.tsv", None)
    uploads.add(work, io.BytesIO(TABLE.encode()), "dr-restated.tsv")
    due, later = sources.last_due_month(work), work.now + 86400
    values = {"name": "Sample Press", "url": "https://sushi.example", "customer_id": "sample"}
    source_id = sources.add(work, {**values, "first_month": month_after(due, -3), "api_key": "k"})
    note = _("The vendor says: {words}", words="3031: Usage Not Ready for Requested Dates").dumps()
    usage_sources.change(
        work.ledger, source_id, state="waiting", note=note, asked=work.now, due=later
    )
    for back, outcome in enumerate([Outcome.NOT_READY, Outcome.LOADED, Outcome.PARTIAL]):
        usage_sources.answer(work.ledger, source_id, "DR", [month_after(due, -back)], outcome.value)


def visit(tour):
    """Links lead to all but a large upload, whose address is like the preview's."""
    ledger, upload_id = tour.portal.site.ledger, "0" * 32
    now = tour.portal.site.clock()
    usage_uploads.add(
        ledger, id=upload_id, filename="titles.json", created=now + 60, state="reading"
    )
    path = routes.path(routes.USAGE_UPLOAD, id=upload_id)
    tour.keep("usage-upload-progress", tour.client("sample-manager").get(path))
    usage_uploads.remove(ledger, upload_id)
