import pytest

from tests.peers.slapd import slapd


@pytest.fixture(scope="module")
def openldap(tmp_path_factory):
    with slapd(tmp_path_factory.mktemp("slapd")) as server:
        yield server
