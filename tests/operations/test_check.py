from datetime import date

import pytest
from BTrees.OOBTree import OOBTree
from persistent import Persistent

from mylib.ledger import pools
from mylib.settings.loading import read_ini
from tests.support.sites import command


class Retired(Persistent):
    pass


def unindex_database(library):
    del library.databases["atlas"]


def detach_database(library):
    library.databases["atlas"].__parent__ = library.tree


def lose_vendor(library):
    library.databases["atlas"].vendor = "https://gone.example/sp"


def rename_reader(library):
    library.readers.by_login("sample").login = "other"


def miscount_readers(library):
    library.readers.count.change(1)


@pytest.fixture
def stocked(portal):
    portal.add_reader("sample", "verified")
    portal.add_database("atlas", "Maps")
    return portal


@pytest.mark.stores
def test_a_sound_site_is_clean(stocked):
    result = stocked.command("check")
    assert (result.stdout, result.stderr) == ("", "No problems found.\n")


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (unindex_database, "index disagree about Atlas"),
        (detach_database, "Atlas does not inherit"),
        (lose_vendor, "https://gone.example/sp"),
        (rename_reader, "other is missing from an index"),
        (miscount_readers, "2 are counted"),
    ],
)
def test_inconsistent_data_is_named(stocked, spoil, named):
    stocked.run(lambda work: spoil(work.library))
    assert named in stocked.command("check", status=1).stdout


@pytest.mark.stores
@pytest.mark.parametrize("total", ["purchased", "used"])
def test_a_pool_that_does_not_add_up_is_named(portal, total):
    portal.command("traffic", "add", "main", "5GB")
    pools.charge(portal.site.ledger, date(2031, 3, 4), {"main": 700}, {})
    portal.command("check")
    portal.site.ledger.execute(pools.pools.update().values({total: 1}))
    assert "pool main" in portal.command("check", status=1).stdout


def test_an_object_of_a_lost_class_is_named(portal, monkeypatch):
    monkeypatch.setattr(Retired, "__module__", "mylib.resources")
    with monkeypatch.context() as while_storing:
        while_storing.setattr("mylib.resources.Retired", Retired, raising=False)
        portal.run(lambda work: setattr(work.library, "sample", OOBTree({"a": Retired()})))
    assert "mylib.resources.Retired" in portal.command("check", status=1).stdout


@pytest.mark.stores
def test_a_missing_table_or_index_is_named(portal):
    with portal.site.ledger.transaction() as connection:
        connection.exec_driver_sql("DROP TABLE counters")
        connection.exec_driver_sql("DROP INDEX logins_by_expires")
    found = portal.command("check", status=1).stdout
    assert "add_table counters" in found
    assert "add_index logins_by_expires" in found


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"listen": "0.0.0.0:6543"}, "plain http"),
        ({"trusted_proxies": "0.0.0.0/0"}, "mylib.trusted_proxies"),
        ({"trusted_proxies": "::/0"}, "mylib.trusted_proxies"),
    ],
)
def test_unsafe_settings_are_named(make_portal, settings, named):
    assert named in make_portal(settings).command("check", status=1).stdout


def test_secrets_start_private_and_a_change_is_noticed(tmp_path):
    command("init", tmp_path / "site", "--url", "https://portal.example.org")
    ini = tmp_path / "site" / "mylib.ini"
    assert not [path for path in ini.parent.rglob("*") if path.stat().st_mode & 0o077]
    command("-c", ini, "check")

    (read_ini(ini).data / "secret.key").chmod(0o640)
    ini.write_text(ini.read_text().replace("[app:main]", "[app:main]\nmylib.plugin.secret = hush"))
    ini.chmod(0o644)
    found = command("-c", ini, "check", status=1).stdout
    assert "secret.key" in found
    assert "mylib.ini" in found


@pytest.mark.parametrize("lost", ["Data.fs", "ledger.sqlite", "secret.key"])
def test_a_lost_file_is_not_quietly_replaced(tmp_path, lost):
    command("init", tmp_path, "--url", "https://portal.example.org")
    site = ["-c", tmp_path / "mylib.ini"]
    command(*site, "reader", "add", "sample", "--password-stdin", input="a sample passphrase")
    for file in (tmp_path / "data").glob(f"{lost}*"):
        file.unlink()
    for _ in range(2):
        command(*site, "events", status=1)


@pytest.mark.parametrize("spoilt", ["Data.fs", "ledger.sqlite"])
def test_a_damaged_file_is_a_refusal(tmp_path, spoilt):
    command("init", tmp_path, "--url", "https://portal.example.org")
    (tmp_path / "data" / spoilt).write_bytes(b"not what it should be" * 500)
    assert "damaged" in command("-c", tmp_path / "mylib.ini", "check", status=1).stderr
