import gzip
import json
import logging
import threading
from contextlib import closing
from urllib.parse import urlencode

import pytest

from mylib import routes
from mylib.errors import Conflict, Refusal
from mylib.ledger import alerts, usage_sources
from mylib.protocols import web_client
from mylib.services.usage import harvest, sources
from mylib.services.usage.figures import figures
from mylib.services.usage.storing import Report, store
from tests.peers.prism import prism
from tests.support.machine import sample
from tests.support.usage import TOTAL, UNIQUE, SushiServer, document, notice, shown

SECRETS = {"customer_id": "cust-7731", "requestor_id": "me@library.example", "api_key": "k3y/+ 9"}
JAN, FEB, MAR = "2021-01", "2021-02", "2021-03"


@pytest.fixture(scope="module")
def server():
    with closing(SushiServer()) as running:
        yield running


class Vendor:
    """A site with one source. Of its months, only `first` is due until the clock moves."""

    def __init__(self, portal, server):
        self.portal, self.server, self.asked = portal, server, server.asked
        self.asked.clear()
        portal.add_database("alpha")

    def add(self, first=JAN, due=None, **values):
        year, month = divmod(int((due or first)[:4]) * 12 + int((due or first)[5:]) + 1, 12)
        self.portal.travel(to=f"{year}-{month + 1:02}-10T12:00")
        values = {
            "name": "Sample",
            "url": self.server.url,
            "first_month": first,
            **SECRETS,
            **values,
        }
        self.id = self.portal.run(lambda work: sources.add(work, values))
        return self

    def harvest(self, reply):
        """`reply` is for the database report. The others are not offered."""
        answer = reply if callable(reply) else lambda _query: reply
        self.server.reply = lambda id, query: answer(query) if id == "DR" else notice(3000)
        return harvest.harvest_now(self.portal.site, self.id)

    @property
    def row(self):
        return usage_sources.find(self.portal.site.ledger, self.id)

    @property
    def pause(self):
        return self.row.due - self.portal.site.clock()

    @property
    def figures(self):
        return self.portal.run(lambda work: figures(work, {"alpha": UNIQUE}, JAN, MAR))["alpha"]

    @property
    def counts(self):
        return list(self.figures.counts.values())

    @property
    def alerts(self):
        return [str(each.message) for each in alerts.current(self.portal.site.ledger, 0)]


@pytest.fixture
def vendor(make_portal, server):
    settings = {"usage.allow": "127.0.0.1", "usage.reply_size": "200kB", "usage.timeout": "2"}
    return Vendor(make_portal(settings), server)


def monthly(query):
    month = query["begin_date"][:7]
    return document("DR", {month: int(month[5:])})


@pytest.mark.stores
def test_housekeeping_fetches_each_month_once_when_it_is_due(vendor):
    portal = vendor.add(due=FEB, platform="p1").portal
    vendor.server.reply = lambda id, query: monthly(query) if id == "DR" else (404, b"")
    harvest.harvest_due(portal.site)
    assert (vendor.counts, vendor.row.state) == ([1, 2, None], "up_to_date")
    dates = {"begin_date": "2021-02-01", "end_date": "2021-02-28"}
    query = {**SECRETS, "platform": "p1", **dates, "attributes_to_show": "Access_Method"}
    assert vendor.asked[0] == ("/r51/reports/dr", query)
    assert len(vendor.asked) == 4
    portal.travel(to="2021-04-28T12:00")
    assert not portal.run(harvest.has_due)
    portal.travel(to="2021-04-29T12:00")
    harvest.harvest_due(portal.site)
    assert (vendor.counts, len(vendor.asked)) == ([1, 2, 3], 7)


def test_an_uploaded_month_is_fetched_only_when_staff_ask_for_all_again(vendor):
    report = Report("DR", [JAN])
    report.add("Press", "Alpha", UNIQUE, JAN, 50)
    vendor.add(due=FEB).portal.run(lambda work: store(work, report))
    vendor.harvest(monthly)
    assert vendor.counts == [50, 2, None]
    vendor.portal.run(lambda work: sources.ask_soon(work, vendor.row, is_afresh=True))
    vendor.harvest(monthly)
    assert vendor.counts == [1, 2, None]


def test_each_code_has_its_outcome_whatever_the_status(vendor):
    vendor.add().harvest(monthly)
    ledger = vendor.portal.site.ledger
    for codes, state, count, is_asked_again in [
        ((1000, 1010, 1011, 1020, 3031), "waiting", 1, True),
        ((1030, 2000, 2010, 2011, 2020, 2030), "stopped", 1, True),
        ((3032,), "up_to_date", 1, False),
        ((3000, 3010), "stopped", 1, True),
        ((3030,), "up_to_date", 0, False),
    ]:
        for code in codes:
            lower = {"code": str(code), "message": "Sample words"}
            in_header = document("DR", {}, JAN, codes=[code])
            for reply in (in_header, (500, notice(code)), (400, [lower])):
                usage_sources.answer(ledger, vendor.id, "DR", [JAN], sources.AGAIN)
                usage_sources.change(ledger, vendor.id, waits=0)
                result = vendor.harvest(reply)
                assert (result.state, vendor.counts[0]) == (state, count), code
                assert bool(vendor.alerts) == (state == "stopped")
                if state != "up_to_date" and code not in (3000, 3010):
                    assert f"{code}: Sample words" in str(result.note)
            vendor.asked.clear()
            vendor.harvest(reply)
            assert bool(vendor.asked) == is_asked_again, code


def test_a_queued_report_is_asked_for_with_growing_pauses(vendor):
    vendor.add()
    pauses = [vendor.harvest((202, notice(1011))) and vendor.pause for _each in range(12)]
    assert pauses[:3] == [60, 120, 240] and pauses[-1] == 86400
    assert len(vendor.asked) == 12 and vendor.alerts
    vendor.harvest(monthly)
    assert (vendor.counts[0], vendor.alerts) == (1, [])


def test_retry_after_binds_housekeeping_and_staff(vendor):
    vendor.add(due=MAR).harvest((429, notice(1020), ("Retry-After", "7200")))
    assert (len(vendor.asked), vendor.pause) == (1, 7200)
    with pytest.raises(Conflict, match="wait until 2021-05-10 14:00"):
        vendor.harvest(monthly)
    vendor.portal.travel(7200)
    assert vendor.harvest(monthly).stored == 3


def test_the_other_form_of_date_is_tried_once(vendor):
    assert vendor.add().harvest((400, notice(3020))).state == "failing"
    assert [query["end_date"] for _path, query in vendor.asked[:2]] == ["2021-01-31", JAN]
    assert [path for path, _query in vendor.asked].count("/r51/reports/dr") == 2
    vendor.harvest(lambda query: monthly(query) if query["end_date"] == JAN else notice(3020))
    assert vendor.counts[0] == 1


@pytest.mark.parametrize("code", [3040, 3050, 3070])
def test_a_partial_report_is_stored_and_flagged(vendor, code):
    body = gzip.compress(json.dumps(document("DR", {JAN: 4}, codes=[code])).encode())
    vendor.add().harvest((200, body, ("Content-Encoding", "gzip")))
    assert (vendor.figures.total, vendor.figures.partial_months) == (4, {JAN})


def test_months_that_were_not_asked_for_replace_nothing(vendor):
    vendor.add().harvest(document("DR", {"2020-12": 9, JAN: 1, FEB: 9}))
    assert shown(vendor.portal) == {UNIQUE: 1}
    vendor.portal.travel(31 * 86400)
    assert "other months" in str(vendor.harvest(document("DR", {JAN: 9})).note)
    assert vendor.counts == [1, None, None]


def test_a_month_of_no_use_is_zero_before_the_platform_is_known(vendor):
    vendor.add(due=FEB).harvest(lambda q: notice(3030) if FEB in q["end_date"] else monthly(q))
    assert (vendor.counts, vendor.figures.is_partial) == ([1, 0, None], False)


def test_an_empty_database_report_does_not_hide_the_title_report(vendor):
    vendor.add(database="alpha")
    vendor.server.reply = lambda id, _q: document("TR", {JAN: 8}) if id == "TR" else notice(3030)
    harvest.harvest_due(vendor.portal.site)
    assert vendor.counts[0] == 8


def test_a_reply_that_is_no_report_changes_nothing_and_names_its_cause(vendor):
    whole, released = json.dumps(document("DR", {JAN: 9})).encode(), threading.Event()
    vendor.add()
    for reply, cause in [
        (b"<html><body>Sign in</body></html>", "web page"),
        ((500, b"Oops"), "HTTP 500"),
        (whole[:-30], "cut short"),
        (b" " * 300_000 + whole, "larger than 200 KB"),
        ((302, b"", ("Location", "/r51/reports/dr")), "keeps redirecting"),
        (lambda _query: released.wait(10) and b"", "timed out"),
    ]:
        result = vendor.harvest(reply)
        assert result.state == "failing" and cause in vendor.alerts[0]
    released.set()
    assert shown(vendor.portal) == {}


def test_credentials_go_to_no_other_server_and_no_internal_address(vendor, make_portal):
    with closing(SushiServer()) as other:
        onward = ("Location", f"{other.url}/reports?{urlencode(SECRETS)}")
        note = str(vendor.add().harvest((302, b"", onward)).note)
        assert f"redirects to {other.url}," in note and not other.asked
        with pytest.raises(Refusal, match="enter its credentials again"):
            values = {"name": "Sample", "url": other.url, "first_month": JAN}
            vendor.portal.run(lambda work: sources.update(work, vendor.row, values))
    guarded = Vendor(make_portal(), vendor.server).add()
    assert "mylib.usage.allow" in str(guarded.harvest(monthly).note)
    assert not guarded.asked


@pytest.mark.parametrize(
    ("name", "month", "outcome", "total"),
    [
        ("counter5_tr_bad_filter_dates", "2019-02", "loaded", 62),
        ("extra_body_wrap", "2019-11", "loaded", 10),
        ("extra_body_wrap-exception2", JAN, "busy", None),
        ("naked_error", JAN, "busy", None),
        ("naked_error_lowercase", JAN, "busy", None),
        ("naked_errors", JAN, "busy", None),
        ("no_data", "2018-11", "zero", None),
        ("no_performance", "2023-07", "loaded", None),
        ("severity-missing", JAN, "not_offered", None),
        ("severity-number", JAN, "not_offered", None),
        ("stringified_error", JAN, "refused", None),
    ],
)
def test_each_odd_reply_of_the_samples(vendor, name, month, outcome, total):
    body = sample(f"counter/r50-odd-replies/{name}.json").read_bytes()
    vendor.add(month, release="5")
    vendor.server.reply = lambda id, _query: body if id == "TR" else notice(3032)
    result = harvest.harvest_now(vendor.portal.site, vendor.id)
    assert usage_sources.outcomes(vendor.portal.site.ledger, vendor.id)["TR", month] == outcome
    assert shown(vendor.portal).get(TOTAL) == total
    assert vendor.asked[0][0] == "/reports/dr" and "99999999" not in str(result.note)


@pytest.mark.parametrize("end", ["", "/", "/r51", "/r51/", "/reports", "/R51/reports/tr?api_key=k"])
def test_what_is_pasted_after_the_address_is_dropped(end):
    found = sources._base_url(f" https://sushi.example/c5{end}")
    assert found == ("https://sushi.example/c5", "51" in end)


def test_staff_add_test_and_harvest_a_source_and_never_see_its_secrets(vendor, caplog):
    caplog.set_level(logging.DEBUG)
    portal, server = vendor.portal, vendor.server
    portal.travel(to="2021-03-10T12:00")
    portal.add_reader("boss", "manager")
    manager, typed = portal.client("boss"), {"name": "Sample", "first_month": "Jan 2021", **SECRETS}
    assert "Use https" in manager.submit(
        routes.USAGE_SOURCE_ADD, url="http://sushi.example", **typed, status=400
    )
    path = manager.submit(routes.USAGE_SOURCE_ADD, url=f"{server.url}/r51/", **typed).location

    def echo(_id, query):
        return 401, notice(2020, f"No such key {query['api_key']} in {urlencode(query)}")

    server.reply = echo
    tested = manager.press(f"{path}/test")
    assert "2020: No such key … in" in tested and server.asked[0][0] == "/r51/reports"
    output = portal.command("usage", "harvest", "sample", status=1).output
    assert "Stopped" in output and "Stopped" in manager.get(routes.USAGE_SOURCES)
    seen = [tested, *map(manager.get, (path, f"{path}/settings", routes.MANAGE))]
    ledger = b"".join(file.read_bytes() for file in portal.site.settings.data.glob("ledger.*"))
    everything = "".join(
        [*(each.text for each in seen), output, caplog.text, ledger.decode("latin-1")]
    )
    assert not [part for part in ("cust-7731", "me@lib", "me%40lib", "k3y") if part in everything]

    manager.submit(f"{path}/settings", api_key="new-key", forget=["requestor_id"])
    server.reply = lambda id, query: [{"Report_ID": "dr"}] if id == "REPORTS" else monthly(query)
    assert "The server offers DR." in manager.press(f"{path}/test").follow()
    assert server.asked[-1][1] == {"customer_id": "cust-7731", "api_key": "new-key"}
    harvest.harvest_due(portal.site)
    assert "Up to date" in manager.get(path) and vendor.counts[0] == 1
    manager.submit(f"{path}/remove")
    assert not usage_sources.by_name(portal.site.ledger) and vendor.counts[0] == 1


def test_against_prism_serving_counters_own_description(vendor, tmp_path, monkeypatch):
    described = json.loads(sample("counter/r51-official/COUNTER_API.json").read_bytes())
    site, request = vendor.portal.site, web_client.request
    with prism(tmp_path / "prism.log") as url:
        vendor.add("2022-01", "2022-03", url=f"{url}/r51/reports", platform="p1")
        assert "The credentials work" in str(site.run(lambda w: sources.try_out(w, vendor.row)))
        for status, state, code in [
            (202, "waiting", 1011),
            (401, "stopped", 2000),
            (403, "stopped", 2010),
            (429, "waiting", 1020),
            (503, "waiting", 1000),
        ]:

            def preferring(url, seconds, headers, status=status, **options):
                return request(url, seconds, {**headers, "Prefer": f"code={status}"}, **options)

            with monkeypatch.context() as patch:
                patch.setattr(web_client, "request", preferring)
                result = harvest.harvest_now(site, vendor.id)
            assert (result.state, f"says: {code}:" in str(result.note)) == (state, True)
        result = harvest.harvest_now(site, vendor.id)
    assert (result.state, result.stored) == ("up_to_date", 9)
    for id in ("DR", "TR", "PR"):
        items = described["components"]["schemas"][id]["examples"][0]["Report_Items"]
        parts = [part["Performance"] for item in items for part in item["Attribute_Performance"]]
        expected = sum(sum(part.get(UNIQUE, {}).values()) for part in parts)
        assert shown(vendor.portal, report=id)[UNIQUE] == expected
    log = (tmp_path / "prism.log").read_text()
    assert log.count("passed the validation") == log.count("Request received") == 9
