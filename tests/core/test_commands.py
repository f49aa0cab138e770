import json
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from mylib.cli import cli
from mylib.services.operations.new_site import create_site
from mylib.settings.loading import read_ini
from tests.support.machine import PROJECT, require_root
from tests.support.sites import PASSWORD


def explained(portal, *arguments):
    return json.loads(portal.command("explain", *arguments, "--json").stdout)


def test_a_new_site_has_no_account_and_is_not_overwritten(tmp_path):
    def mylib(*arguments):
        return CliRunner().invoke(cli, arguments, catch_exceptions=False)

    init = ("init", str(tmp_path), "--url", "https://portal.example", "--name", "100% 图书馆")
    assert "mylib.ini serve" in mylib(*init).output
    assert (tmp_path / "data" / "secret.key").stat().st_mode & 0o077 == 0
    exported = mylib("-c", str(tmp_path / "mylib.ini"), "export", "readers", "--format", "json")
    assert json.loads(exported.stdout) == []
    assert mylib(*init).exit_code == 1


def test_a_bad_url_leaves_nothing_behind(tmp_path):
    result = CliRunner().invoke(cli, ["init", str(tmp_path / "new"), "--url", "http://a.example"])
    assert (result.exit_code, list(tmp_path.iterdir())) == (1, [])
    assert "loopback" in result.stderr


def test_grants_and_denials_by_command(portal):
    portal.add_database("maps", "Places > Old", roles=())
    portal.command("reader", "add", "Ann", "--password-stdin", input=PASSWORD + "\r\n")
    reader = portal.client("ann")
    steps = [
        ("grant maps --reader ann", "open"),
        ("grant --folder Places --reader ann --deny", "not_entitled"),
        ("revoke --folder /databases/places --reader ann --deny", "open"),
        ("revoke maps --reader ann", "not_entitled"),
        ("grant --folder Places>Old --role registered --until 2001-01-01", "not_entitled"),
        ("grant --folder / --role registered", "open"),
    ]
    for command, outcome in steps:
        portal.command(*command.split())
        explanation = explained(portal, "ann", "maps")
        assert (explanation["outcome"], explanation["channel"]) == (outcome, "internet")
        assert reader.listed().get("maps", "not_entitled") == outcome
    assert "The grant of Old to registered ended after 2001-01-01." in explanation["because"]
    portal.command("reader", "disable", "ann")
    assert explained(portal, "ann", "maps")["outcome"] == "disabled"


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("grant maps", 2, "--role or a --reader"),
        ("grant --role verified", 2, "DATABASE or a --folder"),
        ("grant maps --role verified --until 3/4/2031", 2, "--until"),
        ("grant atlas --role verified", 1, "no database atlas"),
        ("grant maps --role wizard", 1, "no role wizard"),
        ("grant maps --role manager", 1, "Staff roles"),
        ("revoke maps --role registered", 1, "no such grant"),
        ("explain nobody maps", 1, "No reader"),
        ("explain nobody maps --from here", 1, "not an IP address"),
    ],
)
def test_wrong_usage_and_refusals(portal, command, status, cause):
    portal.add_database("maps")
    result = portal.command(*command.split(), status=status)
    assert (cause in result.stderr, result.stdout) == (True, "")


@pytest.mark.stores
def test_another_process_s_change_counts_on_the_next_request(portal):
    portal.add_database("maps")
    portal.add_reader("ann", "verified")
    reader = portal.client("ann")
    assert reader.listed() == {"maps": "open"}
    command = ["-m", "mylib", "-c", portal.ini, "revoke", "maps", "--role", "verified"]
    subprocess.run([sys.executable, *command], check=True, cwd=PROJECT)
    reader.get("/go/maps", status=403)
    assert reader.listed() == {}


def test_events_are_printed_as_one_json_list(portal):
    portal.add_reader("ann")
    portal.client("ann")
    events = json.loads(portal.command("events", "--json").stdout)
    assert [(event["kind"], event["reader"]) for event in events][-1] == ("sign_in", "ann")


@pytest.mark.parametrize("command", ["backup saved.backup", "check", "migrate"])
def test_a_missing_site_is_not_made_afresh_to_be_saved_or_checked(portal, monkeypatch, command):
    monkeypatch.chdir(portal.ini.parent)
    monkeypatch.setenv("MYLIB_DATA", "mistyped")
    assert "no site in" in portal.command(*command.split(), status=1).stderr
    assert {path.name for path in portal.ini.parent.iterdir()} == {"data", "mylib.ini"}


def test_a_setting_added_at_the_end_of_a_new_ini_counts(tmp_path):
    ini = create_site(tmp_path, "https://portal.example", "Sample")
    ini.write_text(ini.read_text() + "mylib.workers = 7\n")
    assert read_ini(ini).workers == 7


def test_root_is_kept_out_of_another_user_s_data(portal):
    require_root("to give the data folder away")
    os.chown(portal.site.settings.data, 1, 1)
    assert "not as root" in portal.command("events", status=1).stderr
