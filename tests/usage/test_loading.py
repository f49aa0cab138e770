import json

import pytest

from mylib import routes
from mylib.ledger import usage_uploads
from mylib.services.usage import uploads
from mylib.services.usage.figures import figures
from tests.support.machine import sample, wait_until
from tests.support.usage import TABLE, TOTAL, UNIQUE, document, shown


def uses(portal, id):
    return portal.run(lambda work: figures(work, {id: UNIQUE}, "2021-01", "2022-12"))[id].total


def load(portal, name, *options):
    portal.command("usage", "import", sample(f"counter/{name}"), *options)


def test_every_known_total_of_the_public_samples(portal):
    for name, report, year, total, unique in [
        ("r51-official/PR_sample_r51.json", "PR", "2022", 512_553, 386_354),
        ("r51-official/PR_sample_r51.tsv", "PR", "2022", 512_553, 386_354),
        ("r51-official/DR_sample_r51.json", "DR", "2022", 277_080, 209_717),
        ("r51-official/TR_sample_r51.json", "TR", "2022", 255_023, 193_175),
        ("r51-official/TRJ1_sample_r51.json", "TR_J1", "2022", 8_844, 3_792),
        ("r51-official/TRJ1_sample_r51.xlsx", "TR_J1", "2022", 8_844, 3_792),
        ("r50-official/Sample-PR.json", "PR", "2016", 23_321, 22_371),
        ("r50-vendors/dr.json", "DR", "2021", 2_647, 2_420),
        ("r50-vendors/dr_d1.json", "DR_D1", "2021", 2_647, None),
        ("r50-vendors/tr_j1.json", "TR_J1", "2021", 587, 430),
    ]:
        load(portal, name)
        rows = json.loads(portal.command("usage", "show", "--json").stdout)
        rows = [row for row in rows if row["report"] == report and row["month"][:4] == year]
        sums = [sum(r["count"] for r in rows if r["metric"] == m) or None for m in (TOTAL, UNIQUE)]
        assert sums == [total, unique], name
    assert rows[0] == {
        "platform": "Karger",
        "report": "TR_J1",
        "name": "Karger",
        "database": None,
        "month": "2021-01",
        "metric": TOTAL,
        "count": 587,
    }


def test_a_report_loaded_twice_or_with_its_view_changes_no_figure_of_the_renewals(portal):
    portal.add_database("ebsco")
    portal.add_database("titles", name="Platform 1")

    def renewals():
        years = (portal.command("usage", "renewals", year, "--json") for year in (2021, 2022))
        return [row for year in years for row in json.loads(year.stdout)]

    load(portal, "r50-vendors/dr.json", "--database", "ebsco")
    load(portal, "r51-official/TR_sample_r51.json")
    before = renewals()
    assert {row["uses"] for row in before} == {2_420, 58_819, None}
    for name in ("dr.json", "dr_d1.json"):
        load(portal, f"r50-vendors/{name}")
    for name in ("TR", "TRJ1", "TRB1", "PR"):
        load(portal, f"r51-official/{name}_sample_r51.tsv")
    assert renewals() == before


def test_a_bad_report_leaves_what_is_stored(portal, tmp_path):
    file = tmp_path / "report.tsv"
    file.write_text(TABLE)
    assert "2 names match none" in portal.command("usage", "import", file).stderr
    for bad, options, cause in [
        (TABLE.replace("\t10\t", "\t99\t")[:-2], (), "cut short"),
        (json.dumps(document("DR", {}, "2021-01", codes=[3031])), (), "3031"),
        (TABLE, ("--database", "nothing"), "no database with the id nothing"),
    ]:
        file.write_text(bad)
        assert cause in portal.command("usage", "import", file, *options, status=1).stderr
    assert "Cannot read" in portal.command("usage", "import", tmp_path, status=1).stderr
    assert shown(portal) == {TOTAL: 3600, UNIQUE: 47}


def test_a_filtered_report_is_not_shown_on_top_of_the_whole_one(portal, tmp_path):
    file = tmp_path / "report.tsv"
    restated = TABLE.replace("Filters\t", "Filters\tDatabase=Alpha").replace("30\t10", "31\t11")
    for text in (TABLE, restated.partition("Études")[0]):
        file.write_text(text)
        portal.command("usage", "import", file)
    assert shown(portal) == {TOTAL: 3600, UNIQUE: 48}


def test_months_that_are_still_to_come_are_not_zero_but_an_empty_report_is(portal, tmp_path):
    portal.add_database("press")
    now, file = portal.run(lambda work: f"{work.today:%Y-%m}"), tmp_path / "report.json"
    file.write_text(json.dumps(document("TR", {"2021-01": 5}, "2021-01", now)))
    portal.command("usage", "import", file)
    assert (
        portal.run(lambda work: figures(work, {"press": UNIQUE}, now, now))["press"].total is None
    )
    file.write_text(json.dumps(document("TR", {}, "2021-01", codes=[3030])))
    assert "nothing to store" in portal.command("usage", "import", file).stderr
    portal.command("usage", "import", file, "--database", "press")
    assert uses(portal, "press") == 0


@pytest.fixture
def manager(portal):
    portal.add_reader("boss", "manager")
    portal.add_database("alpha")
    portal.add_database("studies", name="Area Studies")
    return portal.client("boss")


def upload(client, text, status=303):
    form = client.get(routes.USAGE).forms
    form = next(each for each in form.values() if "file" in each.fields)
    form["file"] = ("report.tsv", text.encode())
    return form.submit(status=status)


@pytest.mark.stores
def test_an_upload_is_previewed_corrected_and_remembered(portal, manager):
    preview = upload(manager, TABLE).location
    page = manager.get(preview)
    assert "Matched: 1 of 2" in page and "3,600" in page
    assert shown(portal) == {}
    assert "No database has this name" in manager.submit(preview, name1="Nothing", status=400)
    start = manager.submit(preview, name1="area studies").follow()
    assert "Loaded the DR report in report.tsv" in start and "All matched" in start
    assert (uses(portal, "alpha"), uses(portal, "studies")) == (30, 17)
    manager.get(preview, status=404)

    again = manager.get(upload(manager, TABLE).location)
    assert "Matched: 2 of 2" in again and "It replaces 2 months" in again

    platform = start.click("Press")
    field = platform.html.find("input", value="Alpha")["name"]
    manager.submit(platform.request.path, **{field: ""})
    manager.submit(again.request.path)
    assert (uses(portal, "alpha"), uses(portal, "studies")) == (None, 17)

    stored = manager.get(platform.request.path).click(href="/usage/reports/")
    manager.submit(stored.click("Remove").request.path)
    assert shown(portal) == {}
    assert len(portal.events("import")) == 4


def test_reports_given_to_one_database_can_be_passed_on(portal, manager):
    manager.submit(upload(manager, TABLE).location, database="Area Studies")
    assert (uses(portal, "alpha"), uses(portal, "studies")) == (None, 47)
    platform = manager.get(routes.USAGE).click("Press").request.path
    manager.submit(platform, **{"whole-studies": "Alpha"})
    assert (uses(portal, "alpha"), uses(portal, "studies")) == (47, None)


@pytest.mark.stores
def test_a_large_upload_is_left_to_housekeeping(portal, manager, monkeypatch):
    monkeypatch.setattr(uploads, "QUICK_BYTES", 10)
    monkeypatch.setattr(uploads, "QUICK_FIGURES", 1)
    good, bad = (upload(manager, text).location for text in (TABLE, TABLE[:-2]))
    assert manager.get(good).headers["Refresh"] and portal.run(uploads.has_waiting)
    uploads.run_waiting(portal.site)
    assert "cut short" in manager.get(bad)
    assert "Loading the report" in manager.submit(good).follow()
    assert shown(portal) == {}
    # No housekeeping comes, so the page that shows the progress steps in.
    portal.travel(10)
    wait_until(lambda: "Loaded the DR report" in manager.get(good), "the report to be stored")
    assert uses(portal, "alpha") == 30
    portal.travel(2 * 86400)
    portal.run(uploads.tidy)
    assert not usage_uploads.oldest_first(portal.site.ledger)


def test_a_bad_upload_names_its_cause_and_only_managers_get_here(make_portal):
    portal = make_portal({"limits.table": "2kB"})
    portal.add_reader("boss", "manager")
    portal.add_reader("ed", "editor")
    manager = portal.client("boss")
    assert "not a COUNTER report" in upload(manager, "name\nAlpha\n", 400)
    assert "The limit is 2 KB" in upload(manager, TABLE * 9, 413)
    for path in (routes.USAGE, routes.USAGE_SOURCES):
        portal.client("ed").get(path, status=403)
