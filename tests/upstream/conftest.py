import pytest

from tests.peers.sip2 import ScriptedSystem
from tests.peers.slapd import slapd
from tests.support.upstreams import card_reply, sip2_settings


@pytest.fixture(scope="module")
def openldap(tmp_path_factory):
    with slapd(tmp_path_factory.mktemp("slapd")) as server:
        yield server


@pytest.fixture
def library_system():
    """A SIP2 server that knows CARD. A test changes its `replies`."""
    with ScriptedSystem(card_reply()) as system:
        yield system


@pytest.fixture
def sip2_portal(make_portal, library_system):
    portal = make_portal(sip2_settings(library_system.port))
    portal.add_database("archive", roles=["cardholder"])
    return portal
