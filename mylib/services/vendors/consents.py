"""A name or an e-mail address goes to a vendor only if the reader has agreed."""

from typing import NamedTuple

from mylib.i18n import Message, _
from mylib.ledger import consents, vendor_logins
from mylib.ledger.consents import Consent
from mylib.ledger.events import Kind
from mylib.resources.reader import Reader
from mylib.resources.vendor import Vendor
from mylib.services.vendors.attributes import PERSONAL
from mylib.services.vendors.personal_details import personal_details
from mylib.work import Work


class Answer(NamedTuple):
    vendor: Vendor
    details: list[Message]
    agreed: bool
    at: float


def wanted_details(work: Work, vendor: Vendor, reader: Reader) -> dict[str, str]:
    """Return the personal attributes that are set for the vendor and that this reader has."""
    if PERSONAL.keys().isdisjoint(vendor.attributes):
        return {}
    details = personal_details(work, reader)
    return {name: value for name, value in details.items() if value and name in vendor.attributes}


def must_ask(work: Work, vendor: Vendor, reader: Reader) -> bool:
    """Say whether the reader has yet to answer for what this vendor would get.

    A reader is asked once, and again when the vendor is to get something more.
    """
    if not (wanted := wanted_details(work, vendor, reader)):
        return False
    consent = consents.of_reader(work.ledger, reader.id).get(vendor.id)
    return consent is None or not set(wanted).issubset(consent.attributes)


def consented_details(work: Work, vendor: Vendor, reader: Reader) -> dict[str, str]:
    wanted = wanted_details(work, vendor, reader)
    consent = consents.of_reader(work.ledger, reader.id).get(vendor.id) if wanted else None
    agreed = consent.attributes if consent and consent.agreed else ()
    return {name: value for name, value in wanted.items() if name in agreed}


def answer(work: Work, vendor: Vendor, reader: Reader, shown: list[str], *, agreed: bool) -> None:
    """Record whether the reader agreed to share personal details.

    `shown` is what the page listed, so that the answer covers nothing added since.
    """
    covered = tuple(name for name in wanted_details(work, vendor, reader) if name in shown)
    if not covered:
        return
    note = _("Agreed to share personal details.") if agreed else _("Declined to share details.")
    with work.ledger.transaction():
        consents.store(work.ledger, reader.id, Consent(vendor.id, covered, agreed, work.now))
        work.record(Kind.ACCOUNT, note, reader_id=reader.id, party=vendor.id)


def answers_of(work: Work, reader: Reader) -> list[Answer]:
    return [
        Answer(vendor, [PERSONAL[name] for name in consent.attributes], consent.agreed, consent.at)
        for vendor_id, consent in sorted(consents.of_reader(work.ledger, reader.id).items())
        if (vendor := work.library.vendors.get(vendor_id))
    ]


def withdraw(work: Work, reader: Reader, vendor_id: str) -> None:
    with work.ledger.transaction():
        consents.remove(work.ledger, reader_id=reader.id, vendor=vendor_id)
        work.record(
            Kind.ACCOUNT, _("Withdrew an answer on sharing."), reader_id=reader.id, party=vendor_id
        )


def forget_reader(work: Work, reader: Reader) -> None:
    with work.ledger.transaction():
        consents.remove(work.ledger, reader_id=reader.id)
        vendor_logins.take(work.ledger, reader_id=reader.id)
