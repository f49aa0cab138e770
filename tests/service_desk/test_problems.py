import re
from datetime import timedelta

import pytest

from mylib.services.operations import tidying
from mylib.services.service_desk import problems
from tests.support.catalogue import Desk, names
from tests.support.sites import PASSWORD

REPORT, QUEUE = "/report-a-problem", "/manage/problems"


@pytest.fixture
def desk(portal):
    return Desk(portal)


def report(client, database="", text="It fails.", status=303, **values):
    return client.submit(f"{REPORT}?database={database}", text=text, status=status, **values)


def facts(response):
    return response.html.select_one(".facts").get_text(" ", strip=True)


def reported(portal, database, **period):
    return portal.run(lambda work: problems.of_database(work, database, **period))


@pytest.mark.stores
def test_a_refused_reader_reports_and_staff_close_the_report(desk):
    page = desk.reader.get("/go/times", status=403).click(href=REPORT, index=0)
    for fact in ("Times", "Off site", "Last refusal", "is for cardholders"):
        assert fact in facts(page)
    assert re.search(r"\d [A-Z][a-z]+ \d{4} at \d\d:\d\d", facts(page))
    report(desk.reader, "times", "I <b>have</b> a card.", email="ann@mail.example")
    desk.manager.get("/manage").mustcontain("1 problem that a reader reported")
    page = desk.manager.get(QUEUE).click("have")
    page.mustcontain("I &lt;b&gt;have")
    for fact in ("Times", "Off site", "Not entitled", "Account ann", "ann@mail.example"):
        assert fact in facts(page)
    desk.manager.submit(page.request.path, answer="Linked her card.", status=303)
    assert names(desk.manager.get(QUEUE)) == []
    desk.manager.get("/manage").mustcontain(no="a reader reported")
    desk.manager.get(f"{QUEUE}?show=closed").click("have").mustcontain("Linked her card.")
    assert reported(desk.portal, "times")[:2] == (1, 0)
    desk.manager.press(f"{page.request.path}/reopen", status=303)
    assert reported(desk.portal, "times")[:2] == (1, 1)
    assert [row.actor for row in desk.portal.events() if "Problem report" in row.note] == [
        "boss"
    ] * 2


def test_the_last_refusal_chooses_the_database_but_is_not_pinned_on_another(desk):
    desk.reader.get("/go/times", status=403)
    assert desk.reader.get(REPORT).html.select_one("option[selected]")["value"] == "times"
    assert "Last refusal" not in facts(desk.reader.get(f"{REPORT}?database=nature"))
    desk.reader.submit(REPORT, database="nature", text="Slow.", status=303)
    assert reported(desk.portal, "nature").latest[0].refusal is None


def test_the_form_names_no_draft(desk):
    desk.set("quarks", draft=True)
    desk.reader.get("/go/quarks", status=403)
    for query in ("", "?database=quarks", "?database=unknown"):
        desk.reader.get(REPORT + query).mustcontain(no="Quarks")
    desk.reader.press(REPORT, database="quarks", text="Guess.", status=400)


def test_an_editor_has_only_their_own_databases_reports_and_not_the_readers_login(desk):
    for database in ("nature", "opera", ""):
        report(desk.reader, database, f"About {database}.")
    assert names(desk.manager.get(QUEUE)) == ["About .", "About opera.", "About nature."]
    assert names(desk.editor.get(QUEUE)) == ["About nature."]
    assert names(desk.editor.get(f"{QUEUE}?database=opera")) == []
    desk.editor.get("/manage").mustcontain("1 problem that")
    assert "Account A signed-in reader" in facts(desk.editor.get(f"{QUEUE}/1"))
    desk.reader.get(QUEUE, status=403)
    for other in (2, 3, 99):
        desk.editor.get(f"{QUEUE}/{other}", status=404)
        desk.editor.press(f"{QUEUE}/{other}/reopen", status=404)
        desk.editor.press(QUEUE, id=[1, other], status=404)
    desk.editor.press(QUEUE, id="9" * 19, status=400)
    assert len(names(desk.manager.get(QUEUE))) == 3
    desk.manager.press(QUEUE, id=[1, 3], status=303)
    assert names(desk.manager.get(QUEUE)) == ["About opera."]


def test_reports_are_limited_and_what_was_typed_is_kept(desk, monkeypatch):
    visitor = desk.portal.client()
    report(visitor, text="", status=400)
    report(visitor, email="nobody", status=400).mustcontain("not an e-mail address", "It fails.")
    for client in (visitor, desk.reader):
        for _each in range(5):
            report(client, "nature")
        report(client, "nature", "One more.", status=429).mustcontain("One more.", "Try again in")
    monkeypatch.setattr(problems, "_FROM_ALL_VISITORS_PER_HOUR", 6)
    report(desk.portal.client(address="203.0.113.8"), "nature")
    report(desk.portal.client(address="203.0.113.9"), "nature", status=429)
    report(desk.editor, "nature")
    assert reported(desk.portal, "nature").total == 12


@pytest.mark.stores
def test_reports_are_exported_erased_with_the_account_and_expire(desk):
    portal = desk.portal
    report(desk.reader, "nature", "Mine.")
    report(portal.client(), "nature", "A visitor's.")
    own = desk.reader.get("/account/data").json["reported_problems"]
    assert [(each["database"], each["text"]) for each in own] == [("nature", "Mine.")]
    desk.reader.submit("/account/delete", current=PASSWORD, status=303)
    assert names(desk.manager.get(QUEUE)) == ["A visitor's."]
    today, day = portal.run(lambda work: work.today), timedelta(days=1)
    periods = ({"first": today, "last": today}, {"first": today + day}, {"last": today - day})
    assert [reported(portal, "nature", **each).total for each in periods] == [1, 0, 0]
    for days, left in ((399, 1), (2, 0)):
        portal.travel(days * 86400)
        portal.run(tidying.remove_expired)
        assert reported(portal, "nature").total == left
