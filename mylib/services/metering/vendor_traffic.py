"""Charging the traffic that vendors report."""

from mylib.errors import Conflict, Refusal
from mylib.i18n import _
from mylib.ledger import pools, vendor_reports
from mylib.ledger.vendor_reports import Report
from mylib.resources.vendor import Vendor
from mylib.security.channel import Channel, channel_of
from mylib.security.decision import pool_of
from mylib.services.vendors.tracing import readers_behind
from mylib.work import Work


def report_traffic(
    work: Work,
    vendor: Vendor,
    report_id: str,
    database_id: str,
    size: int,
    *,
    pseudonym: str = "",
    address: str = "",
) -> tuple[Report, bool]:
    """Charge the traffic that a vendor reports.

    Return the report as stored, and whether it is new. A repeat charges nothing.
    """
    database = work.library.databases.get(database_id)
    if database is None or not database.uses_vendor or database.vendor != vendor.id:
        message = _("This vendor hosts no database with the id {id}.", id=database_id)
        raise Refusal(message, field="database", code="unknown_database")
    is_on_site = channel_of(work, address) is Channel.ONSITE
    pool = "" if is_on_site else pool_of(work.library, database)
    report = Report(vendor.id, report_id, database_id, size, pool)
    traced = readers_behind(work, pseudonym, vendor)[:1]
    by_reader = {each.reader.id: size for each in traced if each.vendor is vendor}
    with work.ledger.transaction():
        if vendor_reports.add(work.ledger, report, work.now):
            if pool:
                pools.charge(work.ledger, work.today, {pool: size}, by_reader)
            return report, True
        first = vendor_reports.find(work.ledger, vendor.id, report_id)
    if first is None or (first.database, first.bytes) != (database_id, size):
        message = _("A different report was already sent with this id.")
        raise Conflict(message, field="id", code="reused_id")
    return first, False
