import pytest

from mylib.services.service_desk import notice_editing, notices
from tests.support.catalogue import Desk

NEW = "/manage/notices/new"
OUTAGE = {"text": "Down for <b>repairs</b>.", "text_zh": "停机维修。"}


@pytest.fixture
def desk(portal):
    portal.travel(to="2031-03-04T12:00")
    return Desk(portal)


def post(client, databases=(), status=303, path=NEW, **values):
    values = {"scope": "databases" if databases else "site", **OUTAGE, **values}
    return client.press(path, databases=list(databases), status=status, **values)


def keys(portal):
    return portal.run(lambda work: [each.key for each in notices.all_notices(work)])


def outages(portal, style, query=""):
    cards = portal.client().get(f"/status{query}").html.select(f".outage.{style}")
    return [card.get_text(" ", strip=True) for card in cards]


@pytest.mark.stores
def test_a_notice_starts_and_ends_by_the_librarys_clock_with_no_edit(desk):
    portal, visitor = desk.portal, desk.portal.client()
    post(desk.editor, ["nature"], starts="2031-03-04T18:00", ends="2031-03-04 20:30")
    told = "Nature Down for <b>repairs</b>. From 4 March 2031 at 18:00 to 20:30."
    for time, now, later in (("17:59", 0, 1), ("18:00", 1, 0), ("20:29", 1, 0), ("20:30", 0, 0)):
        portal.travel(to=f"2031-03-04T{time}")
        assert (outages(portal, "now"), outages(portal, "later")) == ([told] * now, [told] * later)
        for path in ("/", "/databases/journals", "/search?q=nature"):
            assert visitor.get(path).text.count("Down for &lt;b&gt;") == now, (time, path)
        assert ("Down for" in visitor.get(desk.get("nature", "path"))) == bool(now or later)


def test_a_site_wide_notice_is_on_every_page_in_the_readers_language(desk):
    visitor = desk.portal.client()
    visitor.get("/")
    post(desk.manager, ends="2031-03-04T13:00")
    for path in ("/", "/login", "/search?q=x", "/status"):
        assert visitor.get(path).text.count("Down for") == 1, path
    desk.portal.client().get("/?lang=zh").mustcontain("停机维修。", no="Down for")
    desk.portal.travel(to="2031-03-04T13:00")
    visitor.get("/").mustcontain(no="Down for")


def test_the_status_page_names_no_draft_and_shows_the_field_notice(desk):
    desk.set("quarks", draft=True, notice="Of a draft.")
    desk.set("times", notice="No issues from May.")
    post(desk.manager, ["quarks"], text="Of a draft alone.")
    post(desk.manager, ["quarks", "opera"], text="Of two.")
    assert outages(desk.portal, "now") == [
        "Opera Of two. From 4 March 2031 at 12:00 until further notice.",
        "Times No issues from May.",
    ]


def test_an_editor_manages_only_the_notices_of_their_own_databases(desk):
    offered = desk.editor.get(NEW).html.select("[name=databases], [name=scope]")
    assert [each["value"] for each in offered] == ["nature", "quarks"]
    post(desk.editor, ["opera"], status=400)
    post(desk.editor, status=400)
    post(desk.reader, ["nature"], status=403)
    assert keys(desk.portal) == []
    for databases in ((), ["nature", "opera"], ["opera"]):
        post(desk.manager, databases, text=f"About {len(databases)}.")
    desk.editor.get("/manage/notices").mustcontain("About 0.", "About 2.", no=["About 1.", "/end"])
    before = desk.portal.run(notices.current)
    for key in keys(desk.portal):
        for action in ("", "/end", "/delete"):
            post(desk.editor, ["nature"], (403, 404), f"/manage/notices/{key}{action}")
    assert desk.portal.run(notices.current) == before


def test_a_notice_is_edited_ended_and_deleted_with_an_audit_trail(desk):
    post(desk.editor, ["nature"])
    path = f"/manage/notices/{keys(desk.portal)[0]}"
    desk.editor.submit(path, text="", ends="2031-03-05T09:00", status=303)
    assert outages(desk.portal, "now") == [
        "Nature 停机维修。 From 4 March 2031 at 12:00 to 5 March 2031 at 09:00."
    ]
    desk.editor.press(f"{path}/end", status=303)
    assert outages(desk.portal, "now") == []
    desk.editor.press(f"{path}/delete", status=303)
    assert keys(desk.portal) == []
    audited = [row for row in desk.portal.events("catalogue") if "A notice was" in row.note]
    assert [(row.actor, row.database) for row in audited] == [("ed", "nature")] * 4


def test_bad_values_are_refused_by_name(make_portal, monkeypatch):
    portal = make_portal({"timezone": "Europe/London"})
    portal.travel(to="2031-03-04T12:00")
    portal.add_reader("boss", "manager")
    manager = portal.client("boss")
    for values, message in (
        ({"text": "", "text_zh": " "}, "at least one language"),
        ({"scope": "databases"}, "at least one database"),
        ({"starts": "2031-03-05T10:00", "ends": "2031-03-05T10:00"}, "after the start"),
        ({"starts": "2031-03-01T10:00", "ends": "2031-03-02T10:00"}, "already passed"),
        ({"starts": "2031-03-30T01:30"}, "clocks skip"),
        *[
            ({"ends": each}, "a date and a time")
            for each in ("soon", "2031-04-05", "9999-12-31T23:59")
        ],
    ):
        post(manager, status=400, **values).mustcontain(message)
    monkeypatch.setattr(notice_editing, "MOST_NOTICES", 1)
    post(manager, ends="2031-03-04T13:00")
    post(manager, status=400).mustcontain("at most 1 notices")
    portal.travel(91 * 86400)
    post(portal.client("boss"))
    assert len(keys(portal)) == 1


def test_a_deleted_databases_notice_does_not_become_site_wide(desk):
    post(desk.editor, ["nature"])
    desk.manager.submit(desk.at("nature", "delete"))
    desk.portal.client().get("/status").mustcontain(no="Down for")
    desk.manager.get("/manage/notices").mustcontain("A deleted database")
