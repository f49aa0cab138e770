"""The pages of joining a federation and of taking over from another identity provider."""

from webtest import Upload

from mylib.protocols.saml import names
from mylib.protocols.saml.metadata import RequestedAttribute
from mylib.resources.vendor import Federation
from mylib.services.vendors import vendors
from tests.support.federations import old_provider_metadata
from tests.support.saml import SampleVendor

VENDOR = SampleVendor(
    "https://wishful.example",
    name="Wishful Sample Press",
    categories=(names.CATEGORIES["personalized"],),
    requested=(RequestedAttribute("urn:oid:2.16.756.1.2.5.1.1.1", "swissEduPersonUniqueID"),),
)


def furnish(work):
    vendors.add_saml_vendor(work, VENDOR.metadata)
    service = Federation("Sample MDQ service", "https://mdq.federation.example/", "")
    service.source_is_mdq = True
    work.library.federations[service.key] = service


def _pages(work):
    vendor = work.library.vendors[VENDOR.entity_id].path
    [service] = (each for each in work.library.federations.values() if each.source_is_mdq)
    return {"wishes": vendor, "wishes-settings": f"{vendor}/settings", "mdq": service.path}


def visit(tour):
    manager, page = tour.client("sample-manager"), "/manage/vendors/takeover"
    for name, address in tour.portal.run(_pages).items():
        tour.keep(name, manager.get(address))
    old = Upload("old.xml", old_provider_metadata())
    tour.keep("takeover-compared", manager.submit(page, "compare", file=old))
    for name, login in ("preview", "sample-verified"), ("faults", "nobody"):
        rows = f"vendor,login,identifier\n{VENDOR.entity_id},{login},Vl6z6K70iLc4AuBoNeb59Dj1rGw="
        table = Upload("old.csv", rows.encode())
        shown = manager.submit(f"{page}/identifiers", "upload", file=table, status="*")
        tour.keep(f"identifiers-{name}", shown)
