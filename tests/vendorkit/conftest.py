import pytest

from mylib.demo.vendor import SampleDatabase, SampleVendor, VendorSites
from tests.support.machine import free_port
from tests.support.saml import add_vendor
from tests.support.web import ThreadServer

VENDORS = [
    SampleVendor(
        "alpha",
        "Alpha",
        "甲",
        [
            SampleDatabase("journals", "Journals", "期刊"),
            SampleDatabase("rare", "Rare Books", "善本", "urn:example:rare"),
        ],
    ),
    SampleVendor("beta", "Beta", "乙", [SampleDatabase("maps", "Maps", "地图")]),
]


@pytest.fixture
def vendor_url(portal, tmp_path):
    """Two sample vendors on localhost, which to a browser is another site than 127.0.0.1."""
    port = free_port()
    url = f"http://localhost:{port}"
    sites = VendorSites(url, portal.url, tmp_path / "vendors", VENDORS)
    alpha, beta = (sites.kits[slug].metadata() for slug in ("alpha", "beta"))
    add_vendor(portal, alpha, "journals", url=f"{url}/alpha/journals")
    rare = {"roles": ["cardholder"], "entitlements": ("urn:example:rare",)}
    add_vendor(portal, alpha, "rare", url=f"{url}/alpha/rare", **rare)
    strict = {"encrypt_assertions": True, "sign_responses": True}
    add_vendor(portal, beta, "maps", strict, url=f"{url}/beta/maps")
    portal.add_reader("mei", "verified")
    portal.listen()
    with ThreadServer(sites, port):
        yield url
