"""What was written for the first release works unchanged."""

import json
import shutil

import pytest

import mylib.server.radius.listener  # noqa: F401  Its metrics exist once it is loaded.
from mylib.services.importing.layouts import LAYOUTS
from mylib.settings.loading import load_settings, read_ini
from tests.support.accounts import claim, resident_id, try_password
from tests.upgrade import surface
from tests.upgrade.stored import RELEASE, assert_kept, recorded

RELEASED = recorded("surface")


def newly_required(then, now):
    return [
        f"{name}: {parameter}"
        for name in then
        for parameter, facts in now[name].items()
        if facts["required"] and parameter not in then[name]
    ]


def test_commands_keep_their_flags_and_arguments():
    then, now = RELEASED["commands"], surface.commands()
    assert_kept(then, now)
    assert newly_required(then, now) == []


def test_settings_keep_their_names_and_defaults():
    raised = {"mylib.limits.document": 25_000_000}  # Whatever was accepted still is.
    assert_kept(RELEASED["settings"] | raised, surface.settings())
    variables = {name.upper().replace(".", "_"): "" for name in RELEASED["settings"]}
    given = {"MYLIB_URL": "https://portal.example.org", "MYLIB_DATA": "data"}
    assert load_settings({}, variables | given).url == given["MYLIB_URL"]


def test_routes_api_fields_and_metrics_are_kept(portal):
    client = portal.client(address="127.0.0.1")
    paths = [path for path in RELEASED["routes"] if path.startswith("/")]
    now = {
        "routes": surface.routes(portal.app, paths),
        "api": surface.api(client.get("/api/v1/openapi.json").json),
        "metrics": surface.metrics(client.get("/metrics").text),
    }
    assert_kept({part: RELEASED[part] for part in now}, now)


def test_public_python_names_keep_their_signatures():
    then, now = RELEASED["python"], surface.python_names()
    assert_kept(then, now)
    for name, members in then.items():
        calls = {member: facts for member, facts in members.items() if isinstance(facts, dict)}
        assert newly_required(calls, now[name]) == []
    for name in ("plugins.Authenticator", "plugins.Verifier", "vendorkit.Storage"):
        assert now[f"mylib.{name}"].keys() == then[f"mylib.{name}"].keys(), "Others implement it."


def test_each_heading_means_the_column_that_it_meant():
    def meaning(kind, heading):
        # A column of types still gives the folders, and now the types as well.
        return LAYOUTS[kind].match([heading])[0].replace("category_and_types", "category")

    now = {
        kind: {heading: meaning(kind, heading) for heading in headings}
        for kind, headings in RELEASED["headings"].items()
    }
    assert_kept(RELEASED["headings"], now)


@pytest.mark.parametrize(
    ("name", "library"), [("development", "Development Library"), ("production", "Library")]
)
def test_the_sample_ini_files_load(tmp_path, name, library):
    settings = read_ini(tmp_path / shutil.copy(RELEASE / f"{name}.ini", tmp_path))
    assert (settings.name, settings.data) == (library, tmp_path / "var" / name)


def test_the_manuals_plug_ins_work(make_portal, tmp_path, monkeypatch):
    package = tmp_path / "released_plugins-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: released-plugins\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text(
        "[mylib.authenticators]\npasses = released_authenticator:DayPasses\n"
        "[mylib.verifiers]\nroll = released_verifier:Roll\n"
    )
    for name in ("authenticator", "verifier"):
        shutil.copy(RELEASE / f"{name}.txt", tmp_path / f"released_{name}.py")
    monkeypatch.syspath_prepend(tmp_path)
    passes = tmp_path / "passes.json"
    passes.write_text(json.dumps({"guest": {"code": "a day pass", "day": "2099-01-01"}}))
    portal = make_portal(
        {"authenticators": "local passes", "plugin.passes.file": passes}
        | {"verification.verifier": "roll", "plugin.roll.name": "李梅"}
    )
    assert try_password(portal, "guest", "a day pass").json["reader"]["tier"] == "verified"
    assert try_password(portal, "guest", "a guess").status_int == 401
    portal.add_reader("mei")
    claim(portal.client("mei"), resident_id())
    assert try_password(portal, "mei").json["reader"]["tier"] == "verified"
