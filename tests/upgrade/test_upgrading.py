"""A site that the first release made and filled gives the release's answers after an upgrade."""

from contextlib import closing

import pytest

from tests.support.machine import free_port
from tests.support.sites import Portal, command
from tests.upgrade.answers import answers
from tests.upgrade.stored import assert_kept, recorded, unpack


@pytest.fixture(autouse=True)
def _free_radius_ports(monkeypatch):
    for name in ("MYLIB_RADIUS_AUTH", "MYLIB_RADIUS_ACCT"):
        monkeypatch.setenv(name, f"127.0.0.1:{free_port()}")


def upgrade(ini):
    """Follow the manual. The dry run must leave the site as old as it was."""
    command("-c", ini, "migrate", "--dry-run")
    assert "mylib migrate" in command("-c", ini, "reader", "show", "ann", status=1).stderr
    command("-c", ini, "migrate")
    command("-c", ini, "check")


def assert_intact(ini, known, said):
    with closing(Portal(ini)) as portal:
        now = answers(portal, known)
        portal.command("check")
    for each in (said["commands"], now["commands"]):  # Backups and upgrades are events too.
        each["events"] = [event for event in each["events"] if event["kind"] != "system"]
    assert_kept(said, now)
    for kind in ("databases", "readers", "networks"):
        before, after = (list(each["commands"][f"export {kind}"][0]) for each in (said, now))
        assert after[: len(before)] == before, "A script may count an export's columns."


def test_a_site_on_embedded_stores_upgrades_in_place(tmp_path):
    ini = unpack("embedded", tmp_path)
    upgrade(ini)
    assert_intact(ini, **recorded("embedded"))


@pytest.mark.peer
def test_a_site_on_postgresql_upgrades_in_place(tmp_path, postgres_stores, monkeypatch):
    import psycopg2

    ini, url = unpack("postgresql", tmp_path), postgres_stores()["zodb"]
    with closing(psycopg2.connect(url)) as connection, connection:
        connection.cursor().execute((tmp_path / "dump.sql").read_text(encoding="utf-8"))
    monkeypatch.setenv("MYLIB_ZODB", url)
    monkeypatch.setenv("MYLIB_LEDGER", url)
    upgrade(ini)
    assert_intact(ini, **recorded("postgresql"))


@pytest.mark.parametrize(
    ("source", "target"),
    [("postgresql", "embedded"), pytest.param("embedded", "postgresql", marks=pytest.mark.peer)],
)
def test_a_backup_restores_with_everything_but_its_logins(request, tmp_path, source, target):
    unpack(source, tmp_path)
    options = []
    if target == "postgresql":
        url = request.getfixturevalue("postgres_stores")()["zodb"]
        options = ["--zodb", url, "--ledger", url]
    command("restore", tmp_path / "site.backup", tmp_path / "restored", *options)
    then = recorded(source)
    then["said"]["open logins"] = dict.fromkeys(then["said"]["open logins"], False)
    assert_intact(tmp_path / "restored" / "mylib.ini", **then)
