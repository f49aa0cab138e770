import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.support.sites", "tests.support.served", "tests.support.browser"]
pytest.register_assert_rewrite("tests.peers", "tests.operations")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest file starts first, so that no worker is left with it alone at the end."""
    items.sort(key=lambda item: item.path.name != "test_every_page.py")


def pytest_addoption(parser):
    parser.addoption("--postgres", action="store_true", help="put every test's site on PostgreSQL")
