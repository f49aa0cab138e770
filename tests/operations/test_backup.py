import zipfile
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import select

from mylib.errors import Refusal
from mylib.ledger.schema import all_tables
from mylib.resources.records import reachable
from mylib.services.backup import archive
from mylib.services.backup.ini import with_settings
from mylib.settings.loading import read_ini
from tests.support.sites import Portal, command

CHANGED_BY_RESTORING = {"events", "logins", "tickets"}


def contents(portal):
    tables = [each for each in all_tables().sorted_tables if each.name not in CHANGED_BY_RESTORING]
    with portal.site.work() as work:
        rows = {table.name: set(work.ledger.rows(select(table))) for table in tables}
        return dict(reachable(work.connection)), rows


@pytest.fixture
def backup(portal, tmp_path):
    portal.add_reader("sample", "verified")
    portal.add_database("atlas", "地图")
    portal.command("backup", tmp_path / "backup")
    return tmp_path / "backup"


@pytest.mark.stores
def test_a_restored_site_is_the_same_but_nobody_is_signed_in(portal, backup, tmp_path):
    before = portal.client("sample")
    portal.command("backup", backup)
    assert backup.stat().st_mode & 0o077 == 0
    command("restore", backup, tmp_path / "new" / "site")
    with closing(Portal(tmp_path / "new" / "site" / "mylib.ini")) as restored:
        assert restored.site.settings.data == tmp_path / "new" / "site" / "data"
        assert (restored.site.settings.zodb, restored.site.settings.ledger) == ("", "")
        assert contents(restored) == contents(portal)
        assert restored.events()[:-1] == portal.events()[:-1]
        before.app = restored.app
        before.get("/go/atlas", status=303)
        restored.client("sample").get("/go/atlas", status=302)
        restored.command("check")


@pytest.mark.peer
def test_a_site_moves_to_postgresql_and_back(portal, backup, tmp_path, postgres_stores):
    url = postgres_stores()["zodb"]
    on_postgresql = ["--zodb", url, "--ledger", url]
    command("restore", backup, tmp_path / "there", *on_postgresql)
    assert [file.name for file in (tmp_path / "there" / "data").iterdir()] == ["secret.key"]
    refused = command("restore", backup, tmp_path / "again", *on_postgresql, status=1)
    assert "already holds a site" in refused.stderr
    command("restore", backup, tmp_path / "again", "--zodb", url, status=1)

    with closing(Portal(tmp_path / "there" / "mylib.ini")) as there:
        assert contents(there) == contents(portal)
        events = len(there.events())
        there.add_reader("newcomer", "verified")
        assert there.client("newcomer").listed() == {"atlas": "open"}
        assert len(there.events()) == events + 2
        there.command("check")
        there.command("backup", backup)
        command("restore", backup, tmp_path / "back")
        with closing(Portal(tmp_path / "back" / "mylib.ini")) as back:
            assert not back.site.settings.zodb
            assert contents(back) == contents(there)


def test_settings_from_the_environment_are_saved_too(portal, tmp_path, monkeypatch):
    monkeypatch.setenv("MYLIB_NAME", "100% 图书馆")
    monkeypatch.setenv("MYLIB_PLUGIN_SAMPLE_KEY", "value")
    portal.command("backup", tmp_path / "backup")
    command("restore", tmp_path / "backup", tmp_path / "new")
    settings = read_ini(tmp_path / "new" / "mylib.ini", environ={})
    assert (settings.name, settings.plugin) == ("100% 图书馆", {"sample_key": "value"})


def test_changing_a_setting_keeps_the_rest_of_the_ini():
    text = "[app:main]\n# Why.\nMYLIB.DATA:\n  /old\n  place\nmylib.database = kept\n"
    changed = with_settings(text, {"mylib.data": "data"})
    assert changed == "[app:main]\nmylib.data = data\n# Why.\nmylib.database = kept\n"


def test_nothing_else_is_overwritten(portal, backup):
    ini = portal.ini.read_bytes()
    assert "already holds a site" in command("restore", backup, portal.ini.parent, status=1).stderr
    assert "not an earlier backup" in portal.command("backup", portal.ini, status=1).stderr
    assert "no folder" in portal.command("backup", backup.parent / "a" / "b", status=1).stderr
    command("restore", backup, portal.ini, status=1)
    assert portal.ini.read_bytes() == ini


@pytest.mark.parametrize(
    ("entry", "change", "cause"),
    [
        ("Data.fs", lambda data: data[:-1], "damaged"),
        ("mylib-backup.json", lambda data: b"[]", "damaged"),
        ("mylib-backup.json", lambda data: b'{"format": 99}', "newer version"),
    ],
)
def test_an_altered_backup_is_refused_and_leaves_nothing(backup, tmp_path, entry, change, cause):
    with zipfile.ZipFile(backup) as whole, zipfile.ZipFile(tmp_path / "altered", "w") as altered:
        for name in whole.namelist():
            altered.writestr(name, change(whole.read(name)) if name == entry else whole.read(name))
    before = set(tmp_path.iterdir())
    assert cause in command("restore", tmp_path / "altered", tmp_path / "new", status=1).stderr
    assert set(tmp_path.iterdir()) == before


def test_any_damage_is_refused_or_harmless(backup, tmp_path):
    whole, folder = backup.read_bytes(), tmp_path / "unpacked"
    folder.mkdir()
    archive.unpack(backup, folder)
    expected = {file.name: file.read_bytes() for file in folder.iterdir()}

    # The directory at the end is small, and the part that is parsed most.
    @given(st.integers(0, len(whole) - 1) | st.integers(-350, -2), st.binary(max_size=1))
    def unpack(place, byte):
        backup.write_bytes(whole[:place] + byte + whole[place + 1 :])
        try:
            archive.unpack(backup, folder)
        except Refusal:
            return
        assert {file.name: file.read_bytes() for file in folder.iterdir()} == expected

    unpack()


def test_a_site_whose_stores_are_elsewhere_is_not_backed_up_as_an_empty_one(portal, backup):
    """As when cron lacks the MYLIB_ZODB and MYLIB_LEDGER that the server has."""
    assert "Readers: 1. Databases: 1." in portal.command("backup", backup).stderr
    earlier = backup.read_bytes()
    portal.close()
    for file in portal.site.settings.data.iterdir():
        if file.name != "secret.key":
            file.unlink()
    assert "MYLIB_ZODB" in portal.command("backup", backup, status=1).stderr
    assert backup.read_bytes() == earlier
