import pytest

from mylib.resources.acl import Rule
from mylib.services.accounts import readers
from mylib.services.curation import catalogue, rights


@pytest.fixture
def library(portal):
    """Three databases, a manager and an editor of two of them, early in 2032."""
    portal.travel(to="2032-02-10T12:00")
    portal.add_reader("boss", "manager", email="boss@library.example")
    portal.add_reader("ed", "verified")
    portal.add_database("maps", "Mine", name="Old Maps", name_zh="古地图")
    portal.add_database("news", "Mine", name="=News; Daily")
    portal.add_database("law", "Theirs", name="Law")
    with portal.site.work() as work:
        folder, editor = catalogue.find_folder(work, "Mine"), readers.find_reader(work, "ed")
        rights.set_rule(work, folder, editor, Rule.EDIT)
    return portal
