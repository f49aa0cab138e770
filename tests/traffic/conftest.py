import pytest

from mylib.services.metering.networks import set_networks
from tests.support.saml import SampleVendor, add_vendor


@pytest.fixture
def press(portal):
    """A SAML vendor whose database `journals` draws on the pool `main`. 192.0.2.* is on site."""
    press = SampleVendor()
    add_vendor(portal, press.metadata, pool="main")
    portal.run(lambda work: set_networks(work, [("192.0.2.0/24", "")]))
    portal.add_reader("vera", "verified")
    return press
