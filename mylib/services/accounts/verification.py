"""Real-name verification: a reader's claim, and the decision on it."""

from mylib.errors import Conflict, NotFound, Problems, Refusal
from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.plugins import Claim, Verdict
from mylib.protocols import identity_documents as documents
from mylib.resources.reader import REAL_NAME, Reader
from mylib.resources.role import VERIFIED
from mylib.retries import once
from mylib.security import throttle
from mylib.security.verifiers import verdict_on
from mylib.services import mail
from mylib.services.accounts import review_queue
from mylib.services.accounts.readers import cleaned
from mylib.services.committing import commit_step
from mylib.work import Work

# Staff choose from these and type nothing, so no ID number can end up in a note.
DESK, UPLOAD, SERVICE = "desk", "upload", "service"
SEEN = {
    DESK: _("The document was seen at the desk."),
    UPLOAD: _("An uploaded copy of the document was seen."),
    SERVICE: _("The identity service confirmed it."),
}
REJECTIONS = {
    "mismatch": _("The name and the number do not match the document."),
    "unreadable": _("The uploaded copy could not be read."),
    "invalid": _("The document has expired, or is not one that we accept."),
    "taken": _("This document already verifies another account."),
    "unseen": _("The document was not shown to us in time."),
}
_CLAIMS_PER_DAY = 5


def make_claim(
    work: Work, name: str = "", document: str = "", country: str = "", number: str = ""
) -> Claim:
    """Return the claim in its standard form, or raise a Refusal for each field at fault."""
    problems = Problems()
    with problems.noting():
        name = cleaned(work, {"name": name})["name"]
        if not name or any(character.isdigit() for character in name):
            message = _("Write your name as the document has it, with no digits.")
            raise Refusal(message, field="name")
    with problems.noting():
        if document == documents.RESIDENT_ID:
            country, number = "CN", documents.resident_id(number, work.today)
        else:
            number = documents.passport_number(number) if document else number
    with problems.noting():
        if document != documents.RESIDENT_ID and country not in documents.issuers():
            raise Refusal(_("Choose where the passport was issued."), field="country")
    problems.raise_any()
    return Claim(name=name, document=document, country=country, number=number)


def is_verified(reader: Reader) -> bool:
    return REAL_NAME in reader.vouched


def submit(work: Work, reader: Reader, claim: Claim, scan: bytes = b"") -> Verdict:
    """Have a real-name claim decided, and act on the verdict.

    Until the verifier approves, nobody learns whether the number is in use.
    """
    _refuse_verified(reader)
    throttle.rate_limit(work, f"claims of {reader.id}", _CLAIMS_PER_DAY, 86400)
    verdict = once(("verdict", reader.id), lambda: verdict_on(work, claim))

    def act() -> None:
        if work.library.readers.get(reader.id) is None:
            raise NotFound(_("The account is deleted."))
        if verdict is Verdict.APPROVED:
            approve(work, reader, claim, SERVICE)
        elif verdict is Verdict.REJECTED:
            reject(work, reader, "mismatch")
        else:
            _refuse_verified(reader)
            review_queue.add(work, reader, claim, scan)
            reader.verification = {}
            note = _("A real-name check was requested.")
            work.audit(Kind.VERIFICATION, note, reader_id=reader.id)

    commit_step(work, act)
    return verdict


def holder_of(work: Work, claim: Claim) -> Reader | None:
    """Return the account that this document already verifies."""
    return work.library.readers.get(work.library.verified_ids.get(_digest(work, claim), 0))


def approve(work: Work, reader: Reader, claim: Claim, seen: str) -> None:
    _refuse_verified(reader)
    if holder_of(work, claim):
        raise Conflict(REJECTIONS["taken"], code="taken")
    digest = _digest(work, claim)
    work.library.verified_ids[digest] = reader.id
    work.library.readers.change(reader, name=claim.name)
    reader.vouched = {**reader.vouched, REAL_NAME: ((VERIFIED,), None)}
    reader.verification = {
        "at": work.now,
        "document": claim.document,
        "masked": documents.masked(claim.number),
        "digest": digest,
        "seen": seen,
    }
    review_queue.remove(work, reader)
    note = _("The real name was approved. {how}", how=SEEN[seen])
    work.audit(Kind.VERIFICATION, note, reader_id=reader.id, via=seen)
    body = _("Your name is verified, and more databases may now be open to you.")
    mail.send(work, reader, _("Your real-name check"), body)


def reject(work: Work, reader: Reader, reason: str) -> None:
    _refuse_verified(reader)
    reader.verification = {"at": work.now, "rejection": reason}
    review_queue.remove(work, reader)
    note = _("The real name was not approved. {why}", why=REJECTIONS[reason])
    work.audit(Kind.VERIFICATION, note, reader_id=reader.id, outcome=reason)
    mail.send(work, reader, _("Your real-name check"), note)


def withdraw(work: Work, reader: Reader) -> None:
    """Undo a request or an approval. The document is then free to verify another account."""
    if not (is_verified(reader) or review_queue.pending_of(work, reader)):
        return
    if is_verified(reader):
        del work.library.verified_ids[reader.verification["digest"]]
    review_queue.remove(work, reader)
    reader.stop_vouching(REAL_NAME)
    reader.verification = {}
    work.audit(Kind.VERIFICATION, _("The real-name check was withdrawn."), reader_id=reader.id)


def erase_leftovers(work: Work) -> None:
    """Reject the requests that have waited too long, and erase their papers.

    So no number is kept for ever because its owner never came to the desk.
    """
    oldest_kept = work.now - work.settings.verification.keep_pending
    for pending in review_queue.oldest_first(work):
        reader = work.library.readers.get(pending.reader_id)
        if reader and pending.submitted < oldest_kept:
            reject(work, reader, "unseen")
    review_queue.erase_unclaimed(work)


def _refuse_verified(reader: Reader) -> None:
    if is_verified(reader):
        raise Conflict(_("This account's name is already verified."))


def _digest(work: Work, claim: Claim) -> bytes:
    return work.keys.digest("id number", f"{claim.document} {claim.country} {claim.number}")
