"""Finding the reader behind any identifier that a vendor has, whether ours or an old one."""

from mylib.resources.vendor import Vendor
from mylib.services.vendors import old_identifiers
from mylib.services.vendors.pseudonyms import Traced, trace
from mylib.work import Work


def readers_behind(work: Work, text: str, vendor: Vendor | None = None) -> list[Traced]:
    """Find who has an identifier, given bare, with a scope, or as `idp!vendor!id`.

    Only an imported one can mean several readers, each at another vendor. `vendor` limits the
    search for those to one. The caller audits the look-up.
    """
    if ours := trace(work, text):
        return [ours]
    if not text:
        return []
    vendors = work.library.vendors
    found = old_identifiers.holders(work, text, [vendor.id] if vendor else list(vendors))
    return [
        Traced(reader, vendors[vendor_id])
        for reader_id, vendor_id in dict.fromkeys((each.reader_id, each.vendor) for each in found)
        if (reader := work.library.readers.get(reader_id or 0))
    ]
