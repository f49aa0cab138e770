"""Real-name claims that wait for staff. Their numbers and scans are sealed, and then erased."""

import json
import secrets
from collections.abc import Iterator
from typing import NamedTuple

from mylib import routes
from mylib.errors import NotFound
from mylib.i18n import Message, _, counted
from mylib.ledger import id_papers
from mylib.plugins import Claim
from mylib.protocols.identity_documents import masked
from mylib.resources.reader import Reader
from mylib.work import Work

_SIGNATURES = {
    b"\xff\xd8\xff": "image/jpeg",
    b"\x89PNG\r\n\x1a\n": "image/png",
    b"%PDF-": "application/pdf",
}
SCAN_TYPES = tuple(_SIGNATURES.values())
# Papers are stored just before their claim is committed. By now that has happened, or never will.
_SETTLED_AFTER = 600


class Pending(NamedTuple):
    reader_id: int
    name: str
    document: str
    country: str
    masked: str
    scan_type: str
    submitted: float
    papers_id: str


def scan_type(scan: bytes) -> str:
    """Return the media type of what `scans.read_scan` gave. It is empty if there is no scan."""
    return next((kind for start, kind in _SIGNATURES.items() if scan.startswith(start)), "")


def pending_of(work: Work, reader: Reader) -> Pending | None:
    stored = work.library.pending_verifications.get(reader.id)
    return Pending(**json.loads(stored)) if stored else None


def oldest_first(work: Work) -> list[Pending]:
    queue = (
        Pending(**json.loads(stored)) for stored in work.library.pending_verifications.values()
    )
    return sorted(queue, key=lambda pending: pending.submitted)


def add(work: Work, reader: Reader, claim: Claim, scan: bytes) -> None:
    pending = Pending(
        reader_id=reader.id,
        name=claim.name,
        document=claim.document,
        country=claim.country,
        masked=masked(claim.number),
        scan_type=scan_type(scan),
        submitted=work.now,
        papers_id=secrets.token_hex(16),
    )
    number, scan = (work.keys.seal("id papers", each) for each in (claim.number.encode(), scan))
    id_papers.add(work.ledger, pending.papers_id, work.now, number, scan)
    remove(work, reader)
    # As text, because a BTree cannot merge a page that holds dicts.
    work.library.pending_verifications[reader.id] = json.dumps(pending._asdict())


def claim_in(work: Work, pending: Pending) -> Claim:
    number = _unsealed(work, pending, "number").decode()
    return Claim(
        name=pending.name, document=pending.document, country=pending.country, number=number
    )


def scan_in(work: Work, pending: Pending) -> bytes:
    return _unsealed(work, pending, "scan")


def remove(work: Work, reader: Reader) -> None:
    """Take the reader's request out of the queue.

    The papers are erased as soon as this is committed.
    """
    if pending := pending_of(work, reader):
        del work.library.pending_verifications[reader.id]
        work.after_commit(lambda: _erase(work, [pending.papers_id]))


def erase_unclaimed(work: Work) -> None:
    """Erase the papers that a crash or a write conflict parted from their claim."""
    claimed = {pending.papers_id for pending in oldest_first(work)}
    settled = id_papers.stored_before(work.ledger, work.now - _SETTLED_AFTER)
    work.after_commit(lambda: _erase(work, [each for each in settled if each not in claimed]))


def warnings(work: Work) -> Iterator[tuple[Message, str]]:
    if waiting := len(work.library.pending_verifications):
        message = counted(
            "{count} real-name check is waiting.", "{count} real-name checks are waiting.", waiting
        )
        yield message, routes.VERIFICATIONS


def _unsealed(work: Work, pending: Pending, column: str) -> bytes:
    sealed = id_papers.read(work.ledger, pending.papers_id, column)
    if not sealed:
        raise NotFound(_("This request's papers have been erased."))
    return work.keys.unseal("id papers", sealed)


def _erase(work: Work, papers_ids: list[str]) -> None:
    for papers_id in papers_ids:
        id_papers.erase(work.ledger, papers_id)
    id_papers.empty_journal(work.ledger)
