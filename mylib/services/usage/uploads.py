"""A report's way from the browser: it is read, shown, and stored once staff confirm it.

Whatever would keep a web thread for long is left to housekeeping.
"""

import io
import json
import secrets
import threading
from collections.abc import Mapping
from enum import StrEnum
from itertools import count, takewhile
from typing import Any, BinaryIO

from mylib.errors import Conflict, NotFound, Refusal, TooLarge
from mylib.i18n import Message, _
from mylib.ledger import jobs, usage, usage_uploads
from mylib.ledger import uploads as parts
from mylib.outages import is_outage
from mylib.services.usage import loading, matching
from mylib.site import Site
from mylib.stores import Stores
from mylib.tables.counter.report import Report
from mylib.text import printable
from mylib.work import Work

JOB = "usage_uploads"
KEPT_SECONDS = 86400
# Below these, a report is read or stored while the browser waits.
QUICK_BYTES, QUICK_FIGURES, QUICK_PLATFORMS = 2 * 10**6, 30_000, 20
_PIECE = 1 << 20
_GRACE_SECONDS, _LEASE_SECONDS = 5, 600


class State(StrEnum):
    ARRIVING = "arriving"
    READING = "reading"
    READ = "read"
    STORING = "storing"
    STORED = "stored"
    REFUSED = "refused"


def add(work: Work, file: BinaryIO, filename: str) -> str:
    """Keep an upload, and return its id. A small file that is no report is refused at once."""
    report, unpacked = None, work.settings.limits.table_unpacked
    if file.seek(0, io.SEEK_END) <= QUICK_BYTES:
        try:
            report = loading.read(work.settings, file, min(unpacked, QUICK_BYTES))
        except TooLarge:
            if unpacked <= QUICK_BYTES or not _is_workbook(file):
                raise
    upload_id, name = secrets.token_hex(16), printable(filename)[:200]
    usage_uploads.add(
        work.ledger, id=upload_id, filename=name, created=work.now, state=State.ARRIVING.value
    )
    if report:
        _keep_report(work.site, upload_id, report)
    else:
        _keep(work.site, upload_id, "file", file)
        _set(work.site, upload_id, State.READING)
    return upload_id


def _is_workbook(file: BinaryIO) -> bool:
    file.seek(0)
    return file.read(2) == b"PK"


def find(work: Work, upload_id: str) -> Any:
    if not (upload := usage_uploads.find(work.ledger, upload_id)):
        raise NotFound(_("This upload is no longer kept. Upload the report again."))
    return upload


def unfinished(work: Work) -> list[Any]:
    return [each for each in usage_uploads.oldest_first(work.ledger) if each.state != State.STORED]


def report_of(site: Stores, upload_id: str) -> Report:
    if not (kept := _kept(site, upload_id, "report").getvalue()):
        raise NotFound(_("This upload is no longer kept. Upload the report again."))
    return Report.from_json(json.loads(kept))


def confirm(
    work: Work, upload: Any, report: Report, database: str, names: Mapping[tuple[str, str], str]
) -> list[Message]:
    """Remember staff's matches, and store the report. If it must wait, nothing is returned."""
    if upload.state != State.READ:
        raise Conflict(_("This report has already been loaded."))
    matching.decide(work, names)
    is_quick = sum(map(len, report.counts.values())) <= QUICK_FIGURES
    if is_quick and len({platform for platform, _name in report.counts}) <= QUICK_PLATFORMS:
        said = loading.load(work, report, upload.filename, database)
        work.after_commit(lambda: discard(work, upload.id))
        return said
    _keep(work.site, upload.id, "choice", io.BytesIO(json.dumps([database, work.actor]).encode()))
    _set(work.site, upload.id, State.STORING)
    return []


def discard(work: Work, upload_id: str) -> None:
    usage_uploads.remove(work.ledger, upload_id)


def has_waiting(work: Work) -> bool:
    return bool(_waiting(work.site))


def run_waiting(site: Site) -> None:
    for upload in _waiting(site):
        try:
            (_read if upload.state == State.READING else _store)(site, upload)
        except Refusal as refusal:
            _set(site, upload.id, State.REFUSED, refusal.message)
        except Exception as error:
            # Otherwise one bad file would be tried for ever, and hold up the others.
            if not is_outage(error):
                message = _("The report could not be loaded. The server's log has the details.")
                _set(site, upload.id, State.REFUSED, message)
            raise


def help_along(site: Site, upload: Any) -> None:
    """Do housekeeping's job in a thread if it has not come for the upload, as under pserve."""
    now, runner = site.clock(), secrets.token_hex(8)

    def run() -> None:
        try:
            run_waiting(site)
        finally:
            jobs.release(site.ledger, JOB, runner, site.clock(), site.clock())

    is_overdue = upload.created < now - _GRACE_SECONDS
    if is_overdue and jobs.claim(site.ledger, JOB, runner, now, now + _LEASE_SECONDS):
        threading.Thread(target=run, daemon=True).start()


def tidy(work: Work) -> None:
    """Erase old uploads and unfinished loads, and match the names that now fit a database."""
    for upload in usage_uploads.oldest_first(work.ledger):
        if upload.created < work.now - KEPT_SECONDS:
            discard(work, upload.id)
    usage.remove_abandoned(work.ledger, work.now - KEPT_SECONDS)
    matching.match_undecided(work)


def _waiting(site: Stores) -> list[Any]:
    busy = State.READING, State.STORING
    return [each for each in usage_uploads.oldest_first(site.ledger) if each.state in busy]


def _read(site: Site, upload: Any) -> None:
    file, settings = _kept(site, upload.id, "file"), site.settings
    _keep_report(site, upload.id, loading.read(settings, file, settings.limits.table_unpacked))


def _store(site: Site, upload: Any) -> None:
    report = report_of(site, upload.id)
    database, actor = json.load(_kept(site, upload.id, "choice"))
    said = site.run(lambda work: loading.load(work, report, upload.filename, database), actor)
    _set(site, upload.id, State.STORED, said[0])


def _keep_report(site: Stores, upload_id: str, report: Report) -> None:
    _keep(site, upload_id, "report", io.BytesIO(json.dumps(report.to_json()).encode()))
    _set(site, upload_id, State.READ)


def _set(site: Stores, upload_id: str, state: State, note: Message | None = None) -> None:
    stored = note.dumps() if note else ""
    if not usage_uploads.change(site.ledger, upload_id, state=state.value, note=stored):
        # It was discarded meanwhile, so what has been kept since must go too.
        usage_uploads.remove(site.ledger, upload_id)
    elif state != State.READING:
        parts.remove_parts(site.ledger, upload_id, "file")


def _keep(site: Stores, upload_id: str, part: str, file: BinaryIO) -> None:
    parts.remove_parts(site.ledger, upload_id, part)
    file.seek(0)
    for number, piece in enumerate(iter(lambda: file.read(_PIECE), b"")):
        parts.add_part(site.ledger, upload_id, part, number, site.keys.seal("upload", piece))


def _kept(site: Stores, upload_id: str, part: str) -> io.BytesIO:
    pieces = (parts.find_part(site.ledger, upload_id, part, number) for number in count())
    file = io.BytesIO()
    file.writelines(site.keys.unseal("upload", each or b"") for each in takewhile(bool, pieces))
    file.seek(0)
    return file
