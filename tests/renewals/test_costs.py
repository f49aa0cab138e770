import io

import openpyxl
import pytest
from webtest import Upload

from tests.support.renewals import HEADER, import_costs, renewals, vendor_counted, words

COSTS = "/manage/renewals/costs"


def costs(portal, year=2031):
    found = renewals(portal, year).items()
    return {
        id: {c["currency"]: c["cost"] for c in row["costs"]} for id, row in found if row["costs"]
    }


def test_a_file_names_databases_by_id_or_name_and_a_second_file_corrects_it(library):
    rows = '古地图,2031年,"1,234.50",美元', "=news; daily,FY2031,1.2万,RMB", "LAW,2031.0,€7,"
    assert "3 added" in import_costs(library, *rows, "Total,,99,", "law,2030,,")
    assert costs(library) == {"maps": {"USD": 1234.5}, "news": {"CNY": 12000}, "law": {"EUR": 7}}
    assert "3 unchanged" in import_costs(library, *rows)
    assert "EUR\xa07.00 → GBP\xa08.00" in import_costs(library, "law,2031,8,GBP")
    assert costs(library)["law"] == {"GBP": 8}


def test_a_files_decimal_commas_explain_its_points(library):
    rows = "maps;2031;8.000;CNY", "law;2031;1.234,5;EUR", "news;2031;¥12,000;JPY"
    import_costs(library, *rows, header=HEADER.replace(",", ";"))
    assert costs(library) == {"maps": {"CNY": 8000}, "law": {"EUR": 1234.5}, "news": {"JPY": 12000}}


def test_bad_rows_are_named_and_hold_back_the_good_ones(library):
    library.add_database("twin-1", name="Twin")
    library.add_database("twin-2", name="Twin")
    causes = {
        "nothing,2031,1,USD": "No database has",
        "Twin,2031,1,USD": "Several databases",
        "law,2031/33,1,USD": "“2031/33” is not one year",
        "law,2031,1.234,EUR": "“1.234” can be read in two ways",
        "law,2031,1,234.50,USD": "It has more cells",
        "law,2031,$1,234.50": "The currency is a number",
        "maps,2031,6,USD": "Row 2 has the same database",
    }
    said = import_costs(library, "maps,2031,5,USD", *causes, status=1)
    for number, cause in enumerate(causes.values(), 3):
        assert f"Row {number}: {cause}" in said
    import_costs(library, "maps,2031,5,USD", options=["--dry-run"])
    assert costs(library) == {}
    import_costs(library, "maps,2031,5,USD", *causes, options=["--skip-bad-rows"])
    assert costs(library) == {"maps": {"USD": 5}}
    assert "read as “year”" in import_costs(library, "maps,5", header="database,amount", status=1)


@pytest.mark.parametrize(
    ("heading", "meant"), [("金额（万元）", {"CNY": 15000}), ("Cost (£000)", {"GBP": 1500})]
)
def test_a_unit_in_the_heading_counts(library, heading, meant):
    import_costs(library, "maps,2031,1.5", header=f"数据库名称,年度,{heading}")
    assert costs(library) == {"maps": meant}


def test_a_package_is_shared_exactly_and_currencies_stay_apart(library):
    rows = "maps; news;law,2031,100,USD,Big Deal", "maps,2031,50,EUR,", "law,2031,1,USD,"
    import_costs(library, *rows, header=f"{HEADER},package")
    shares = {"law": {"USD": 34.34}, "maps": {"EUR": 50, "USD": 33.33}, "news": {"USD": 33.33}}
    assert costs(library) == shares
    assert renewals(library)["maps"]["cost"] is None
    page = library.client("boss").get("/manage/renewals?year=2031").html
    assert [words(each) for each in page.select(".stats > div")[:2]] == [
        "Cost in EUR 50.00",
        "Cost in USD 101.00",
    ]
    assert "Big Deal: USD 100.00, shared equally among 3" in words(page.table)
    import_costs(library, "maps;news,2031,90,USD,Big Deal", header=f"{HEADER},package")
    assert costs(library)["law"] == {"USD": 1}


@pytest.mark.stores
def test_costs_are_typed_changed_and_removed(library):
    boss, new = library.client("boss"), f"{COSTS}/new?year=2031"
    refused = boss.submit(new, database="maps", amount="1.234", currency="EUR", status=400)
    assert "two ways" in refused.html.select_one("#field-amount-notes").text
    boss.submit(new, database="maps", amount="1.234,50 €", status=303)
    assert "already has a cost" in boss.submit(new, database="maps", amount="€1", status=409)
    address = boss.get(f"{COSTS}?year=2031").html.select_one("tbody a")["href"]
    boss.submit(address, year="2030", status=303)
    assert (costs(library), costs(library, 2030)) == ({}, {"maps": {"EUR": 1234.5}})
    boss.press(address.replace("2031", "2030") + "/remove", status=303)
    assert costs(library, 2030) == {}
    assert "The cost of maps for 2030 was removed." in boss.get("/manage/events")


def test_a_package_is_shared_by_use_once_all_of_it_is_known(library):
    boss = library.client("boss")
    values = {"package": "Pair", "databases": ["maps", "law"], "amount": "$100", "sharing": "use"}
    boss.submit(f"{COSTS}/new?year=2031&package=1", **values, status=303)
    vendor_counted(library, "maps", "2031-01", "2031-12", 3)
    assert "until their use is known" in boss.get("/manage/renewals?year=2031")
    assert costs(library) == {"maps": {"USD": 50}, "law": {"USD": 50}}
    vendor_counted(library, "law", "2031-01", "2031-12", 1)
    assert costs(library) == {"maps": {"USD": 75}, "law": {"USD": 25}}


def test_a_workbook_is_previewed_before_it_is_imported(library):
    book, file = openpyxl.Workbook(), io.BytesIO()
    rows = [["Our budget"], [], ["Title", "Year", "Price", "Currency"]]
    for row in [*rows, ["Old Maps", 2031, 1100.1 + 0.1, "USD"], ["<b>", 2031, 1, "USD"]]:
        book.active.append(row)
    book.save(file)
    boss = library.client("boss")
    preview = boss.submit(f"{COSTS}/import", file=Upload("budget.xlsx", file.getvalue()))
    assert words(preview.html.tbody) == "Old Maps 2031 USD 1,100.20"
    assert "Row 5: No database has the id or name “<b>”." in words(preview.html)
    assert costs(library) == {}
    assert "1 added" in preview.forms["apply"].submit().follow()
    assert costs(library) == {"maps": {"USD": 1100.2}}
    assert "Upload the file again" in boss.press(
        f"{COSTS}/import", form="apply", costs="é", status=400
    )
    assert "not a table" in boss.submit(f"{COSTS}/import", file=Upload("a", b"%PDF"), status=400)


def test_an_editor_sees_no_cost_anywhere(library):
    import_costs(library, "maps,2031,7391,USD")
    vendor_counted(library, "maps", "2031-01", "2031-12", 1)
    boss, editor = library.client("boss"), library.client("ed")
    usage = "/databases/mine/old-maps/@@usage?year=2031"
    boss.submit(f"{COSTS}/new?year=2032", database="maps", amount="$7391", status=303)
    assert "7,391.00" in boss.get(usage)
    pages = [
        usage,
        "/databases/mine/old-maps/@@history",
        "/manage/exports/databases.csv",
        "/manage",
    ]
    seen = [editor.get(page).text for page in pages] + [each.note for each in library.events()]
    assert [text for text in seen if "7,391" in text or "7391." in text or "USD" in text] == []
    editor.get("/manage/renewals/2031.xlsx", status=403)
