import pytest


@pytest.fixture
def boss(portal):
    portal.add_reader("boss", "manager", email="boss@library.example")
    return portal.client("boss")
