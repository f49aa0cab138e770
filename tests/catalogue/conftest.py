import pytest

from tests.support.catalogue import Desk


@pytest.fixture
def desk(portal):
    return Desk(portal)
