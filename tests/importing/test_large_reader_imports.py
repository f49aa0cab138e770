"""A large import stores its readers first and indexes them afterwards."""

import pytest

from mylib.errors import Conflict
from mylib.services.accounts.readers import update_reader
from mylib.services.importing import indexing
from mylib.services.importing import readers as importing
from tests.support.imports import exported, run_import

pytestmark = pytest.mark.stores

TABLE = [["login", "card", "name"]] + [[f"u{n * 7 % 30}", f"{n:04}", f"N {n}"] for n in range(30)]


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr(importing, "BATCH_ROWS", 7)
    monkeypatch.setattr(indexing, "_ENTRIES_AT_ONCE", 11)
    monkeypatch.setattr(indexing, "_READERS_AT_ONCE", 4)


def found(portal, start):
    return portal.run(lambda work: [each.login for each in work.library.readers.search(start)])


def assert_whole(portal, count):
    assert len(exported(portal, "readers")) == len(found(portal, "u")) == count
    assert portal.run(lambda work: work.library.readers.backlogs()) == []
    portal.command("check")


def test_every_reader_can_be_found_afterwards(portal):
    run_import(portal, "readers", TABLE)
    assert found(portal, "0003") == found(portal, "n 3") == ["u21"]
    assert_whole(portal, 30)
    assert "30 unchanged" in run_import(portal, "readers", TABLE)


@pytest.mark.parametrize("taken", [{"login": "u7"}, {"login": "u-other", "card": "0001"}])
def test_a_name_taken_meanwhile_stays_with_its_owner(portal, monkeypatch, taken):
    def after_someone_registers(*arguments):
        portal.add_reader(**taken, name="Registered")
        return indexing.index_staged(*arguments)

    monkeypatch.setattr(importing, "index_staged", after_someone_registers)
    output = run_import(portal, "readers", TABLE, "--skip-bad-rows")
    assert "29 added" in output
    assert "already belongs to another account" in output
    assert found(portal, "registered") == [taken["login"]]
    assert "u7" not in found(portal, "n ")
    assert_whole(portal, 30)


@pytest.mark.parametrize("finisher", ["housekeeping", "the next import"])
def test_a_crash_while_indexing_is_made_good(portal, monkeypatch, finisher):
    def crash_halfway(site, staging, ids, _progress):
        indexing.index_staged(site, staging, ids, lambda share: share < 0.4 or 1 / 0)

    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(importing, "index_staged", crash_halfway)
        run_import(portal, "readers", TABLE)
    portal.command("check")
    with pytest.raises(Conflict, match="still being imported"):
        portal.run(lambda work: update_reader(work, work.library.readers.by_card("0001"), name="X"))
    if finisher == "housekeeping":
        assert not portal.run(indexing.has_abandoned)
        portal.travel(121)
        assert portal.run(indexing.has_abandoned)
        indexing.index_backlogs(portal.site)
    else:
        assert "30 unchanged" in run_import(portal, "readers", TABLE)
    assert_whole(portal, 30)
