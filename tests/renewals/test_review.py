import email
import email.policy
import io
import json
from datetime import date

import openpyxl
import pytest

from mylib.server.schedule import schedule
from mylib.services.reporting.totals import roll_up
from tests.support.machine import sample
from tests.support.renewals import import_costs, opened, renewals, vendor_counted, words

PAGE = "/manage/renewals?year=2031"


def table(client, query=""):
    rows = client.get(PAGE + query).html.select(".renewals tbody tr")
    return {row.a.text: list(map(words, row.select("td"))) for row in rows}


def figures(row):
    return [row[name] for name in ("opens", "uses", "metric", "cost", "cost_per_use")]


@pytest.mark.stores
def test_the_page_the_workbook_and_the_command_agree_and_unknown_is_never_zero(library):
    import_costs(library, "maps,2031,3000,USD", "law,2031,500,USD")
    vendor_counted(library, "maps", "2030-01", "2030-12", 80)
    vendor_counted(library, "maps", "2031-01", "2031-12", 100)
    printed = json.loads(library.command("usage", "renewals", 2031, "--json").stdout)
    assert {row["database"]: figures(row)[1:] for row in printed} == {
        "maps": [1200, "Unique_Item_Requests", 3000, 2.5],
        "law": [None, "Unique_Item_Requests", 500, None],
        "news": [None, "Unique_Item_Requests", None, None],
    }
    boss = library.client("boss")
    rows = table(boss)
    assert rows["Old Maps"][1:4] == ["USD 3,000.00", "1,200", "USD 2.50"]
    assert rows["Old Maps"][5:] == ["+25% in uses", "0"]
    assert rows["=News; Daily"] == ["not set", *["unknown"] * 3, rows["Law"][4], *["unknown"] * 2]
    assert "Unique_Item_Requestsmaps press TR" in boss.get(PAGE).html.table.text
    file = io.BytesIO(boss.get("/manage/renewals/2031.xlsx?sort=cost").body)
    _headers, maps, _law, news = openpyxl.load_workbook(file).active.rows
    assert [cell.value for cell in maps[3:9]] == [
        *("USD", 3000, 2.5, 1200),
        *("Unique_Item_Requests", "maps press TR"),
    ]
    assert (news[0].data_type, news[4].value, news[6].value) == ("s", "unknown", "unknown")


def test_cost_per_use_takes_only_the_known_months_part_of_the_cost(library):
    import_costs(library, "maps,2031,1200,USD", "law,2031,600,USD", "news,2031,9,USD")
    vendor_counted(library, "maps", "2031-01", "2031-03", 50)
    vendor_counted(library, "maps", "2031-04", "2031-04", 1, is_partial=True)
    vendor_counted(library, "law", "2031-07", "2031-12", 10)
    vendor_counted(library, "news", "2031-01", "2031-12", 0)
    with library.site.work() as work:
        law = work.library.databases["law"]
        law.starts, law.ends = date(2031, 7, 1), date(2031, 12, 31)
    rows = table(library.client("boss"))
    assert rows["Old Maps"][2:4] == [
        "151 4 months may be incomplete",
        "USD 2.00 estimate",
    ]
    one = library.client("boss").get("/databases/mine/old-maps/@@usage?year=2031")
    assert "estimate from 3 of 12 months" in one
    assert rows["Law"][3] == "USD 10.00"
    assert rows["=News; Daily"][2:4] == ["0", "no use"]
    assert renewals(library)["news"]["cost_per_use"] is None


def test_our_own_counts_give_a_cost_per_open_and_a_trend_but_not_before_they_began(make_portal):
    portal = make_portal()
    portal.travel(to="2032-02-10T12:00")
    portal.add_reader("boss", "manager")
    for id in ("maps", "law"):
        portal.add_database(id)
    with portal.site.work() as work, work.ledger.transaction() as connection:
        connection.exec_driver_sql("DELETE FROM events")
        work.library.outbox.clear()
    opened(portal, "2030-11-15", range(99))
    opened(portal, "2030-12-05", range(4))
    opened(portal, "2031-06-05", range(7))
    opened(portal, "2031-12-05", range(3))
    portal.run(roll_up)
    import_costs(portal, "maps,2031,50,USD")
    assert table(portal.client("boss"))["Maps"][3:6] == [
        "unknown USD 5.00 an open",
        "10",
        "−25% in opens",
    ]
    assert [renewals(portal, year)["law"]["opens"] for year in (2029, 2031, 2033)] == [
        None,
        0,
        None,
    ]


@pytest.mark.parametrize(
    "files",
    [
        ("r50-vendors/dr.json", "r50-vendors/dr_d1.json"),
        ("r51-official/TR_sample_r51.json", "r51-official/TRJ1_sample_r51.xlsx"),
    ],
)
def test_loading_a_report_again_or_its_view_changes_no_figure(library, files):
    report, view = (sample(f"counter/{name}") for name in files)
    library.command("usage", "import", report, "--database", "maps")
    year = json.loads(library.command("usage", "show", "--json").stdout)[0]["month"][:4]
    import_costs(library, f"maps,{year},5000,USD")
    boss = library.client("boss")
    first = table(boss, f"&year={year}")
    assert first["Old Maps"][3].startswith("USD")
    for file in (report, view, view, report):
        library.command("usage", "import", file, "--database", "maps")
        assert table(boss, f"&year={year}") == first


def test_sorting_keeps_currencies_apart_and_the_unknown_last(library):
    library.add_database("art")
    import_costs(library, "maps,2031,5,USD", "law,2031,70,USD", "news,2031,30,EUR")
    boss = library.client("boss")
    link = boss.get(PAGE).html.find("thead").find("a", string="Cost")["href"]
    assert list(table(boss, "&" + link.partition("?")[2][:-5])) == [
        *("=News; Daily", "Law", "Old Maps", "Art")
    ]
    assert list(table(boss, "&sort=cost&order=up")) == ["=News; Daily", "Old Maps", "Law", "Art"]
    assert list(table(boss, "&show=uncosted")) == ["Art"]
    assert list(table(boss, "&q=OLD&sort=nonsense")) == ["Old Maps"]
    assert "Write a year" in boss.get("/manage/renewals?year=1", status=400)


def test_a_database_is_counted_by_the_metric_chosen_for_it(library):
    import_costs(library, "maps,2031,120,USD")
    vendor_counted(library, "maps", "2031-01", "2031-12", 5, "Unique_Title_Requests")
    library.client("boss").submit(
        "/databases/mine/old-maps/@@metric", metric="Unique_Title_Requests"
    )
    assert figures(renewals(library)["maps"])[1:] == [60, "Unique_Title_Requests", 120, 2]


def test_managers_are_mailed_once_for_each_end_of_a_licence_in_their_own_language(library):
    library.add_reader("laoban", "manager", email="laoban@library.example", language="zh")
    import_costs(library, "maps,2031,3000,USD")
    vendor_counted(library, "maps", "2031-01", "2031-12", 100)
    job = next(job for job in schedule(library.site.settings) if job.name == "renewal_mail")

    def mailed(ends):
        with library.site.work() as work:
            work.library.databases["maps"].ends = ends
        job.run(library.site)
        files = list((library.site.settings.data / "mail").glob("*.eml"))
        letters = [
            email.message_from_bytes(f.read_bytes(), policy=email.policy.default) for f in files
        ]
        for file in files:
            file.unlink()
        return {letter["To"].partition("@")[0]: letter.get_content() for letter in letters}

    assert mailed(date(2032, 3, 1)) == {}
    library.client("boss").submit("/manage/renewals/mail", is_on=True, days="30", status=303)
    assert mailed(date(2032, 3, 12)) == {}
    letters = mailed(date(2032, 3, 11))
    assert "Old Maps: the licence ends on 2032-03-11." in letters["boss"]
    assert "Cost per use: USD\xa02.50" in letters["boss"]
    assert "古地图" in letters["laoban"] and "Cost per use" not in letters["laoban"]
    assert mailed(date(2032, 3, 11)) == {}
    assert len(mailed(date(2032, 3, 10))) == 2
