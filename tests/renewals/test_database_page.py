import pytest
from hypothesis import given
from hypothesis import strategies as st

from mylib.ledger import proxy_use
from mylib.ledger.audiences import Audience
from mylib.ledger.events import Kind
from mylib.ledger.proxy_use import Amount, User
from mylib.services.reporting import totals
from mylib.services.reporting.database_use import safe_to_show
from mylib.services.service_desk import problems
from tests.support.renewals import opened, vendor_counted, words

PAGE = "/databases/mine/old-maps/@@usage"


def months(page):
    return {row.th.text: list(map(words, row("td"))) for row in page.select(".by-month tbody tr")}


def breakdowns(page):
    return [[words(each) for each in card("li")] for card in page.select(".thirds .card")]


@pytest.mark.stores
def test_readers_are_counted_once_a_month_and_outlive_the_events(library):
    opened(library, "2031-01-02", range(6))
    library.travel(to="2031-01-10T12:00")
    library.run(totals.roll_up)
    opened(library, "2031-01-20", range(3, 9))
    opened(library, "2031-02-01", [1, 1, 2])
    opened(library, "2032-01-05", range(7))
    opened(library, "2032-02-10", range(5))
    library.travel(to="2032-02-10T12:00")
    editor = library.client("ed")
    before = months(editor.get(PAGE).html)
    assert before["Jan"][:4] == ["7", "12", "7", "9"]
    assert before["Feb"][:4] == ["5", "3", "5", "fewer than 5"]
    assert before["Mar"][:4] == ["unknown", "0", "unknown", "0"]
    library.run(totals.roll_up)
    assert months(editor.get(PAGE).html) == before
    library.travel(to="2033-12-01T12:00")
    library.run(totals.apply_retention)
    assert library.events(Kind.LAUNCH) == []
    after = months(library.client("ed").get(PAGE + "?year=2032").html)
    assert (after["Jan"], after["Feb"]) == (before["Jan"], before["Feb"])


def test_events_that_expire_within_their_month_leave_a_lower_bound(make_portal):
    portal = make_portal({"reports.keep_events": "2d"})
    portal.add_reader("boss", "manager")
    path = portal.add_database("maps")
    for day, readers in ((1, range(8)), (11, range(6))):
        opened(portal, f"2031-01-{day:02}", readers)
        portal.travel(to=f"2031-01-{day + 5:02}T12:00")
        portal.run(totals.apply_retention)
    january = months(portal.client("boss").get(f"{path}/@@usage").html)["Jan"]
    assert (january[0], january[2]) == ("14", "at least 8")


def test_a_small_group_is_neither_shown_nor_left_over(library):
    opened(library, "2032-01-05", range(20))
    opened(library, "2032-01-05", range(20, 26), tier="cardholder", channel="onsite")
    opened(library, "2032-01-05", [30] * 9, tier="registered")
    opened(library, "2032-01-06", range(40, 45), outcome="not_entitled")
    opened(library, "2032-02-06", [50], outcome="disabled")
    assert breakdowns(library.client("ed").get(PAGE).html) == [
        ["Verified reader 20", "Not broken down 15"],
        ["Off site 29", "On site 6"],
        ["Not entitled 5", "Not broken down 1"],
    ]


@given(st.lists(st.integers(0, 12), max_size=6))
def test_what_is_left_over_is_everything_or_holds_a_large_group(sizes):
    groups = [Audience("maps", "2031-01", "tier", str(i), 20, n) for i, n in enumerate(sizes)]
    shown = safe_to_show(groups)
    left = [group.readers for group in groups if group not in shown]
    assert all(group.readers >= 5 for group in shown)
    assert not shown or not left or max(left) >= 5


def test_it_shows_traffic_the_vendors_figures_and_problems_and_reports_link_to_it(library):
    vendor_counted(library, "maps", "2032-01", "2032-01", 4, "No_License")
    opened(library, "2032-02-01", [1])
    with library.site.work() as work:
        carried = {User(1, "maps", "internet"): Amount(3 * 10**6)}
        proxy_use.add(work.ledger, work.now, work.today, carried)
        problems.report(work, None, "203.0.113.9", "maps", "The <maps> are blank", "")
    page = library.client("ed").get(PAGE).html
    assert months(page)["Jan"][4:8] == ["0", "unknown", "4", "0"]
    assert months(page)["Feb"][4:] == [*["unknown"] * 4, "3 MB"]
    assert "The <maps> are blank" in words(page)
    assert library.client("boss").get("/manage/reports").html.select(f'a[href^="{PAGE}"]')
