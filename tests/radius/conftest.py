import pytest

from tests.support.radius import add_gateway, listening, top_up


@pytest.fixture
def library(portal):
    """A gateway `vpn` on the pool `main`, a database behind it, and a reader who may open it."""
    add_gateway(portal, pool="main")
    top_up(portal, "main", 10**9)
    portal.add_database("atlas", access="vpn", gateway="vpn")
    portal.add_reader("vera", "verified")
    return portal


@pytest.fixture
def radius(library):
    with listening(library) as asker:
        yield asker
