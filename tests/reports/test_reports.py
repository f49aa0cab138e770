import csv
import io
import random
from collections import Counter
from datetime import date, datetime, timedelta

import openpyxl
import pytest

from mylib.ledger import events, pools
from mylib.ledger.events import Event, Kind
from mylib.ledger.totals import Measure
from mylib.services.reporting import totals
from mylib.services.vpn import gateways
from mylib.views.manage.oversight import events as event_views
from tests.support import radius

pytestmark = pytest.mark.stores


@pytest.fixture
def library(portal):
    portal.travel(to="2031-03-04T12:00")
    portal.add_reader("boss", "manager")
    portal.add_reader("ann", "verified")
    portal.add_database("maps", name="=Maps")
    portal.add_database("rare", roles=["cardholder"])
    portal.add_database("unborn", draft=True)
    return portal


def table(client, name, **query):
    text = client.get(f"/manage/reports/{name}.csv", query).body.decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text)))[1:]


def test_the_dashboard_counts_what_readers_did(library):
    ann = library.client("ann")
    for database in ("maps", "maps", "rare"):
        ann.get(f"/go/{database}", status="*")
    boss = library.client("boss")
    figures = [each.text for each in boss.get("/manage/reports").html.select(".stats dd")]
    assert figures == ["2", "1", "0", "2"]
    assert table(boss, "databases") == [["'=Maps", "2", "maps"]]
    assert table(boss, "unused") == [["Rare", "", "", "rare"]]
    assert table(boss, "tiers") == [["Verified reader", "2"]]
    assert table(boss, "refusals") == [["Not entitled", "1"]]
    assert table(boss, "days")[-1] == ["2031-03-04", "2", "0", "2", "0"]
    book = openpyxl.load_workbook(io.BytesIO(boss.get("/manage/reports/databases.xlsx").body))
    assert [(cell.value, cell.data_type) for cell in book.active[2][:2]] == [
        ("=Maps", "s"),
        (2, "n"),
    ]


def test_totals_equal_the_events_before_and_after_these_age_out(make_portal):
    portal = make_portal({"reports.keep_events": "30d"})
    portal.travel(to="2031-03-04T00:30")
    chance, now, zone = random.Random(1), portal.site.clock(), portal.site.settings.timezone
    happened = [
        Event(
            now - chance.uniform(0, 130) * 86400, Kind.LAUNCH, "open", database=chance.choice("ab")
        )
        for _each in range(600)
    ]
    events.record(portal.site.ledger, *happened)

    def check(work):
        for _each in range(25):
            first = work.today - timedelta(chance.randint(0, 140))
            last = first + timedelta(chance.randint(0, 100))
            days = ((datetime.fromtimestamp(e.at, zone).date(), e.database) for e in happened)
            within = [(day, database) for day, database in days if first <= day <= last]
            period = totals.Period(work, first, last)
            assert period.summed(Measure.DATABASE) == Counter(database for _day, database in within)
            assert period.daily(Measure.DATABASE, "a") == [
                within.count((d, "a")) for d in period.days
            ]

    for job in (lambda work: None, totals.roll_up, totals.roll_up, totals.apply_retention):
        portal.run(job)
        portal.run(check)
    kept = [event.at for event in portal.events(Kind.LAUNCH)]
    assert kept == sorted(event.at for event in happened if event.at >= now - 30 * 86400)


def test_a_pool_s_burn_down(library):
    for day, bought, used in ((1, 100, 30), (3, 50, 110), (4, 0, 25)):
        library.travel(to=f"2031-03-0{day}T12:00")
        if bought:
            radius.top_up(library, "vpn", bought)
        pools.charge(library.site.ledger, date(2031, 3, day), {"vpn": used}, {})
    rows = table(library.client("boss"), "pools", **{"from": "2031-03-02"})
    assert [row[2:] for row in rows] == [["0", "70"], ["110", "10"], ["25", "-15"]]


@pytest.mark.parametrize(
    "query", ["from=3/4/2031", "from=2031-03-05", "to=0001-01-01", "from=1971-01-01"]
)
def test_a_bad_period_is_refused(library, query):
    library.client("boss").get(f"/manage/reports?{query}", status=400)


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Asia/Shanghai", "2031-03-31", 24),
        ("Europe/London", "2031-03-30", 23),
        ("Europe/London", "2031-10-26", 25),
        ("America/Havana", "2031-03-09", 23),  # It has no midnight.
    ],
)
def test_a_day_is_the_library_s_own(make_portal, zone, day, hours):
    portal = make_portal({"timezone": zone})
    portal.add_reader("boss", "manager")
    portal.travel(to=f"{day}T00:00")
    start = portal.site.clock()
    end = start + hours * 3600
    opens = (
        Event(at, Kind.LAUNCH, "open", database="a", channel="internet")
        for at in (start - 0.01, start, end - 0.01, end)
    )
    events.record(portal.site.ledger, *opens)
    portal.travel(3.5 * 86400)
    boss, only = portal.client("boss"), {"from": day, "to": day}
    assert len(boss.get("/manage/events", only).html.select("tbody tr")) == 2
    for _before_and_after_totalling in range(2):
        assert [row[1] for row in table(boss, "days")[-5:-2]] == ["1", "2", "1"]
        assert table(boss, "channels", **only) == [["Internet", "2"]]
        portal.run(totals.roll_up)


def test_the_event_log_shows_words_and_not_codes(library):
    radius.add_gateway(library)
    library.run(
        lambda work: gateways.update_gateway(
            work, work.library.gateways["vpn"], secret="another secret", allow_unsigned=True
        )
    )
    library.run(lambda work: work.record(Kind.TRAFFIC, outcome="pool_low"))
    boss = library.client("boss")
    boss.get("/manage/events").mustcontain("Shared secret, Admit", "Running low", no="pool_low")
    boss.get("/manage/events?lang=zh").mustcontain("共享密钥、接受")


def test_a_download_that_would_take_too_long_is_refused(library, monkeypatch):
    monkeypatch.setitem(event_views._MOST_EXPORTED, "xlsx", 2)
    ann, boss = library.client("ann"), library.client("boss")
    for status in (200, 200, 413):
        ann.get("/go/maps")
        reply = boss.get("/manage/events/log.xlsx?kind=launch", status=status)
    assert "at most 2 events" in reply


def test_the_event_log_filters_pages_and_exports(library):
    ann, boss = library.client("ann"), library.client("boss")
    for database in ["maps"] * 101 + ["rare"]:
        ann.get(f"/go/{database}", status="*")
    first = boss.get("/manage/events?kind=launch")
    second = first.click("Older events")
    assert [len(page.html.select("tbody tr")) for page in (first, second)] == [100, 2]
    assert len(boss.get("/manage/events?refused=yes&reader=ann").html.select("tbody tr")) == 1
    boss.get("/manage/events?to=2031-03-03&kind=launch").mustcontain("No event matches")
    boss.get("/manage/events?reader=nobody", status=404).mustcontain("No reader has")
    exported = boss.get("/manage/events/log.csv?database=rare&kind=launch").body.decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(exported))
    assert (row["reader"], row["outcome"]) == ("ann", "not_entitled")
    audited = [event.kind for event in library.events() if event.actor == "boss"]
    assert audited == [Kind.LOOKUP, Kind.EXPORT]
