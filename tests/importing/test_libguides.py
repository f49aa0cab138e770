import json

import pytest

from mylib.resources.vendor import Vendor
from tests.support.imports import exported, run_import
from tests.support.machine import sample
from tests.support.tables import as_xlsx

ENTITY = "https://sp.vendor.example/shibboleth"
WORKBOOK = [
    ["ID (Required)", "DATABASE NAME (Required)", "PUBLIC DATABASE DISPLAY",
     "DATABASE LANDING PAGE", "DATABASE URL", "USE PROXY?", "FRIENDLY URL",
     "ALTERNATE NAMES", "KEYWORDS & MISSPELLINGS",
     "DATABASE DESCRIPTION", "VENDOR", "TYPES", "ASSOCIATED SUBJECTS", "ATTRIBUTES", "MORE INFO",
     "INTERNAL NOTE"],
    ["Field Type: Text\nField Info: what goes here"] * 16,
    [11, "Tide Tables", "Show", "Inactive", "https://tides.example/", "Yes", "tides", "TT, Almanac",
     "tied, tyde", '<p>Ebb &amp; <b>flow</b></p><p>See <a href="https://h.example/">help</a></p>',
     "Quay Press", "Data;Maps", "Sea, Land and Air;Law", "New;Trial",
     '<p>Ask <a href="https://d.example/">us</a></p>', "The admin password is in the safe"],
    [12, "Old Logs", "Hide", "Inactive", "https://logs.example/", "No", *[""] * 10],
]  # fmt: skip
EXPORT = "ID,Name,Description,URL,Vendor,Alt. Names / Keywords,Use Proxy,Friendly URL,Subjects\n"


def values(portal, *columns):
    return [tuple(record[column] for column in columns) for record in exported(portal, "databases")]


def test_the_import_workbook(portal):
    assert "2 added" in run_import(portal, "databases", as_xlsx(WORKBOOK), "--roles", "verified")
    tides, logs = exported(portal, "databases")
    expected = {
        "description": "Ebb & **flow**\n\nSee [help](https://h.example/)",
        "note": "Ask us (https://d.example/)",
        "publisher": "Quay Press",
        "vendor": "",
        "category": "Data; Maps",
        "types": "Data; Maps",
        "subjects": "Sea, Land and Air; Law",
        "other_names": "TT; Almanac",
        "keywords": "tied; tyde",
        "short_links": "tides",
        **{"needs_proxy": True, "new": True, "trial": True, "featured": False, "draft": False},
    }
    assert {column: tides[column] for column in expected} == expected
    assert (logs["draft"], logs["needs_proxy"]) == (True, False)
    assert "safe" not in str(tides)
    assert portal.client().listed() == {"11": "open"}
    assert "2 unchanged" in run_import(portal, "databases", as_xlsx(WORKBOOK))


def test_readers_see_and_find_the_publisher_types_and_other_names(portal):
    run_import(portal, "databases", as_xlsx(WORKBOOK), "--roles", "verified")
    visitor = portal.client()
    page = visitor.get("/databases/data/tide-tables").text
    for text in ("Quay Press", ">Data<", ">Maps<", "TT; Almanac", "may work only inside"):
        assert text in page
    assert "tyde" not in page
    for query in ("quay", "maps", "almanac"):
        assert "Tide Tables" in visitor.get(f"/search?q={query}").text
    (entry,) = visitor.get("/api/v1/databases").json["databases"]
    shown = [entry[key] for key in ("publisher", "types", "other_names", "needs_proxy")]
    assert shown == ["Quay Press", ["Data", "Maps"], ["TT", "Almanac"], True]


def test_the_apis_json(portal):
    def record(id, hidden, proxy, **more):
        meta = {"enable_proxy": proxy, "more_info": "Two seats", "target": "0"}
        url = f"https://d{id}.example/?a=1&copy=2"
        same = {"site_id": "7", "type_id": "10", "new_expires": "2031-01-01", "subjects": []}
        return (
            {"id": id, "name": id, "url": url, "enable_hidden": hidden, "meta": meta} | same | more
        )

    first = {
        "name": "Arts &amp; Crafts",
        "az_vendor_name": "Quay Press",
        "subjects": [{"id": "4", "name": "Sea, Land &amp; Air"}, {"id": "5", "name": "Law"}],
        "az_types": [{"id": "9", "name": "Images"}],
        "friendly_url": "https://guides.example/resource/77",
        "alt_names": "A&C",
        "enable_trial": 1,
    }
    records = [record("1", "0", "1", **first), record("2", "1", "1"), record("3", 0, 0)]
    run_import(portal, "databases", json.dumps(records), "--roles", "verified")
    assert values(portal, "draft", "needs_proxy", "note") == [
        (False, True, "Two seats"),
        (True, True, "Two seats"),
        (False, False, "Two seats"),
    ]
    columns = ("name", "url", "publisher", "subjects", "types", "other_names", "trial")
    assert values(portal, *columns)[0] == (
        *("Arts & Crafts", "https://d1.example/?a=1&copy=2", "Quay Press"),
        *("Sea, Land & Air; Law", "Images", "A&C", True),
    )
    assert portal.client().get("/resource/77").location.endswith("/go/1")


def test_the_csv_export_gets_its_paragraphs_and_subjects_back(portal):
    text = "One; two.;Three is;a word at https://a.example/?a=1;b=2;• x;• y• z;;;;"
    run_import(portal, "databases", EXPORT + f'1,A,"{text}",https://a.example/,,,No,,"Art, Law"')
    assert values(portal, "description", "subjects") == [
        ("One; two.\n\nThree is a word at https://a.example/?a=1;b=2\n\n- x\n- y\n- z", "Art; Law")
    ]


def test_friendly_names_open_their_databases_and_cannot_be_taken_over(portal):
    rows = "1,A,,https://a.example/,,,No,Tides,\n2,B,,https://b.example/,,,No,tides,\n"
    output = run_import(portal, "databases", EXPORT + rows, "--roles", "verified")
    assert "already lead to other databases were left out: tides" in output
    portal.add_reader("vera", "verified")
    portal.add_reader("reg", "registered")
    vera = portal.client("vera")
    assert vera.get("/go/TIDES").location == "https://a.example/"
    assert vera.get("/tides").location.endswith("/go/1")
    portal.client("reg").get("/go/tides", status=403)
    vera.get("/tide", status=404)
    assert "already leads" in run_import(portal, "databases", "id,name\ntides,Thief", status=1)
    run_import(portal, "databases", "name\nTides")
    assert vera.get("/go/tides").location == "https://a.example/"


def test_a_trade_name_is_a_publisher_and_an_unknown_entity_id_is_refused(portal):
    run_import(portal, "databases", "Name,Vendor\nA,Quay Press\nB,Ancestry.com\nC,同方知网")
    assert values(portal, "publisher", "vendor") == [
        (name, "") for name in ("Quay Press", "Ancestry.com", "同方知网")
    ]
    for table in (
        *(f"Name,Vendor\nD,{id}" for id in (ENTITY, "urn:mace:x", "sp.vendor.example")),
        "Name,Vendor,Access\nD,vendor.example,saml",
        "Name,Entity ID\nD,Quay",
        EXPORT + f"4,D,,,{ENTITY},,No,,",
    ):
        assert "There is no vendor" in run_import(portal, "databases", table, status=1)


@pytest.mark.parametrize("trade_name", ["Quay Press", ""])
def test_a_libguides_list_leaves_a_managers_vendor_connected(portal, trade_name):
    portal.run(lambda work: work.library.vendors.update({ENTITY: Vendor(ENTITY, "saml")}))
    run_import(portal, "databases", f"id,name,access,vendor\n1,A,saml,{ENTITY}")
    run_import(portal, "databases", EXPORT + f"1,A,,https://a.example/,{trade_name},,Yes,,")
    assert values(portal, "access", "vendor", "publisher", "needs_proxy") == [
        ("saml", ENTITY, trade_name, False)
    ]


@pytest.mark.parametrize(
    ("headers", "options", "category", "types"),
    [
        ("Types,Other", (), "One", "One"),
        ("Types,Category", (), "Two", "One"),
        ("Group,Types", (), "Two", "Two"),
        ("分类,资源类型", (), "One", "Two"),
        ("Types,Other", ("--column", "Types=types"), "", "One"),
        ("Types,Other", ("--column", "Other=category"), "Two", "One"),
    ],
)
def test_types_are_the_folders_too_unless_another_column_is(
    portal, headers, options, category, types
):
    run_import(portal, "databases", f"Name,{headers}\nA,One,Two", *options)
    assert values(portal, "category", "types") == [(category, types)]


def test_our_own_export_keeps_text_that_looks_like_html(portal):
    portal.add_database("a", description="Type <b> for bold &amp; go")
    data = portal.command("export", "databases").stdout_bytes
    assert "1 unchanged" in run_import(portal, "databases", data)


def test_a_real_export_keeps_its_proxy_marks_paragraphs_and_friendly_names(portal):
    portal.command("import", "databases", sample("libguides-az.csv"))
    records = exported(portal, "databases")
    assert sum(record["needs_proxy"] for record in records) == 726
    assert sum(bool(record["short_links"]) for record in records) == 886
    assert not [r["name"] for r in records if r["description"].endswith(";") or ";;" in r["note"]]
    assert all(record["category"] == record["types"] for record in records)


def test_changes_to_what_libguides_gives_are_shown_and_undone(portal):
    header = "id,name,publisher,types,other_names,needs_proxy,short_links\n"
    run_import(portal, "databases", header + "1,A,Quay,Maps,TT,yes,tides")
    before, newer = exported(portal, "databases"), header + "1,A,Mill,Data,UU,no,ebb"
    shown = run_import(portal, "databases", newer, "--dry-run")
    for line in (
        *("Publisher: Quay → Mill", "Types: Maps → Data", "Other names: TT → UU"),
        *("Needs a proxy: Yes → No", "Short links: tides → ebb"),
    ):
        assert line in shown
    portal.command("imports", "undo", run_import(portal, "databases", newer).split()[-1])
    assert exported(portal, "databases") == before


def test_an_empty_date_is_no_reason_to_ask_and_a_cancelled_database_is_a_draft(portal):
    rows = [
        ["name", "url", "trial_expiration", "Status"],
        ["A", "https://a.example/", "0000-00-00 00:00:00", "Active"],
        ["B", "https://b.example/", "NULL", "Cancelled"],
    ]
    run_import(portal, "databases", rows, "--column=Status=public_display")
    assert values(portal, "draft") == [(False,), (True,)]


@pytest.mark.parametrize(
    ("name", "columns", "expected"),
    [
        ("libguides-template.xlsx", ("draft",), [(False,), (True,)]),
        ("libguides-vendor.csv", ("publisher",), [("Harbour Press",), ("",)]),
        (
            "libguides-api.json",
            ("draft", "needs_proxy"),
            [(False, True), (True, True), (False, False)],
        ),
        ("ezproxy-updated.txt", ("name",), [("Harbour Journals",)]),
        ("ezproxy-twice.txt", ("name",), [("Harbour Journals",)]),
        (
            "ezproxy-mixed.txt",
            ("name",),
            [("Biblioteca Hispánica",), ("Numérique Première",), ("Études Québécoises",)],
        ),
    ],
)
def test_the_sample_exports(portal, name, columns, expected):
    portal.command("import", "databases", sample(f"exports/databases-{name}"))
    assert sorted(values(portal, *columns)) == sorted(expected)
