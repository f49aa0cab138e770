from contextlib import closing
from multiprocessing import get_context

import pytest
from persistent.mapping import PersistentMapping
from transaction import TransactionManager
from ZEO.asyncio.server import ServerProtocol
from ZODB import DB

from mylib.resources import zeo
from mylib.resources.storage import Part, open_embedded
from mylib.resources.zeo import FreshClientStorage, Host
from tests.support.machine import wait_until


def test_no_object_id_is_given_out_twice_after_the_store_restarts(tmp_path):
    with closing(Host(tmp_path / "Data.fs")):
        survivor = FreshClientStorage(tmp_path)
        survivor.new_oid()
    wait_until(lambda: not survivor.is_connected(), "the disconnection")
    with (
        closing(Host(tmp_path / "Data.fs")),
        closing(survivor),
        closing(FreshClientStorage(tmp_path)) as newcomer,
    ):
        wait_until(survivor.is_connected, "the reconnection")
        ids = [client.new_oid() for client in (survivor, newcomer) for _ in range(5)]
    assert len(set(ids)) == 10


def test_a_commit_is_seen_even_when_its_invalidations_come_late(tmp_path, monkeypatch):
    def send_late(connection, method, *arguments):
        connection.loop.call_later(0.05, connection.call_async, method, arguments)

    monkeypatch.setattr(ServerProtocol, "async_threadsafe", send_late)
    with (
        closing(Host(tmp_path / "Data.fs")),
        closing(DB(FreshClientStorage(tmp_path))) as ours,
        closing(DB(FreshClientStorage(tmp_path))) as theirs,
    ):
        for number in range(5):
            with theirs.transaction() as writer:
                writer.root()["number"] = number
            with ours.transaction() as reader:
                assert reader.root().get("number") == number


def commit_and_count_late_invalidations(folder):
    late = []

    class Watched(FreshClientStorage):
        def invalidateTransaction(self, tid, oids):
            late.append(tid < self.lastTransaction())
            super().invalidateTransaction(tid, oids)

    with closing(DB(Watched(folder))) as database:
        for _each in range(1000):
            with database.transaction() as writer:
                writer.add(PersistentMapping())
    return sum(late)


def test_each_writer_hears_of_the_others_commits_before_its_own_next(tmp_path):
    with closing(Host(tmp_path / "Data.fs")), get_context("spawn").Pool(3) as writers:
        DB(FreshClientStorage(tmp_path)).close()
        assert writers.map(commit_and_count_late_invalidations, [tmp_path] * 3) == [0, 0, 0]


@pytest.mark.parametrize("is_elsewhere", [True, False])
def test_an_idle_connection_does_not_grow_with_an_import_and_still_sees_it(
    tmp_path, monkeypatch, is_elsewhere
):
    monkeypatch.setattr(zeo, "MOST_CHANGES_LISTED", 100)
    with (
        closing(Host(tmp_path / "Data.fs")),
        closing(DB(FreshClientStorage(tmp_path))) as ours,
        closing(DB(FreshClientStorage(tmp_path))) as theirs,
    ):
        idle = ours.open(TransactionManager())
        assert dict(idle.root()) == {}
        for batch in range(20):
            with (theirs if is_elsewhere else ours).transaction() as writer:
                writer.root()[batch] = [PersistentMapping() for _ in range(50)]
        ours.storage.sync()
        assert len(idle._storage._invalidations or ()) <= 200
        idle.transaction_manager.begin()
        assert sorted(idle.root()) == list(range(20))


def test_a_burst_of_connections_keeps_only_a_few_large_caches(tmp_path):
    database, _host = open_embedded(tmp_path, Part.ALONE)
    with closing(database):
        with database.transaction() as writer:
            writer.root()["all"] = [PersistentMapping() for _ in range(1000)]
        burst = [database.open(TransactionManager()) for _ in range(10)]
        for connection in burst:
            assert not any(connection.root()["all"])
            connection.close()
        sizes = [each["ngsize"] for each in database.cacheDetailSize()]
    assert sorted(sizes) == [300] * 7 + [1001] * 3
