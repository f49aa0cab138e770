from contextlib import closing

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
