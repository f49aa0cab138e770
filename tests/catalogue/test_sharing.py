from datetime import date

from mylib.resources.acl import Rule
from mylib.services.curation import rights
from mylib.views.manage.catalogue import sharing
from tests.support.catalogue import names, rows


def test_the_page_shows_own_and_inherited_rights(desk):
    desk.rule("Journals", "ann", Rule.DENY)
    desk.rule("Journals", "boss", Rule.GRANT)
    page = desk.editor.submit(
        desk.at("nature", "sharing"), "role", role="registered", until="2099-01-01"
    ).follow()
    assert rows(page) == [
        "Registered reader 2099-01-01 Set here Remove : Registered reader",
        "Verified reader No end Inherited from Journals",
        "ann Denied No end Inherited from Journals",
        "boss Granted No end Inherited from Journals",
        "ed Editor No end Inherited from Science",
    ]
    page = desk.editor.press(desk.at("nature", "inherit"), inherits="no").follow()
    assert [row.split()[0] for row in rows(page)] == ["Registered", "ann", "ed"]


def test_a_readers_list_follows_each_change(desk):
    path, manager = desk.at("times", "sharing"), desk.manager

    def remove(label):
        links = manager.get(path).html.select("a.button")
        manager.submit(next(link for link in links if f": {label}" in link.text)["href"])

    manager.submit(path, "role", role="verified")
    assert "times" in desk.reader.listed()
    manager.submit(path, "reader", login="ANN", rule="deny")
    assert "times" not in desk.reader.listed()
    remove("ann, Denied")
    assert "times" in desk.reader.listed()
    remove("Verified reader")
    assert "times" not in desk.reader.listed()
    manager.submit(path, "reader", login="ann", until="2099-01-01")
    assert "times" in desk.reader.listed()


def test_a_manager_appoints_an_editor(desk):
    desk.reader.get(desk.at("times", "edit"), status=403)
    desk.manager.submit(desk.at("News", "sharing"), "reader", login="ann", rule="edit")
    assert names(desk.reader.get("/manage/catalogue")) == ["Times"]


def test_bad_input_is_named(desk):
    path, before = desk.at("nature", "sharing"), desk.state()
    assert "No reader has" in desk.editor.submit(path, "reader", status=404, login="nobody")
    assert "has passed" in desk.editor.submit(
        path, "role", status=400, role="verified", until="2001-01-01"
    )
    desk.editor.press(path, status=400, form="role", role="manager")
    for values in ({}, {"reader": "9" * 19, "rule": "deny"}, {"role": "none"}):
        desk.editor.press(desk.at("nature", "unshare"), status=400, **values)
    desk.editor.press(desk.at("nature", "inherit"), status=400)
    assert desk.state() == before


def test_a_reader_is_found_among_too_many_to_show(desk, monkeypatch):
    monkeypatch.setattr(sharing, "_MOST_SHOWN", 1)
    for login in ("ed", "ann"):
        desk.rule("News", login, Rule.GRANT)
    page = desk.manager.get(desk.at("times", "sharing"))
    assert "too many to show" in page
    assert names(page) == ["ed"]
    assert names(desk.manager.get(desk.at("times", "sharing?login=ann"))) == ["ann"]


def test_the_grid_shows_each_roles_access(desk):
    desk.do("nature", rights.grant_role, "registered", date(2099, 1, 1))
    desk.do("opera", rights.set_inheritance, False)
    assert rows(desk.manager.get("/manage/rights")) == [
        "Nature Granted until 2099-01-01 Inherited Inherited",
        "Opera No No No",
        "Quarks No Inherited Inherited",
        "Times No No Granted",
    ]


def test_view_as_agrees_with_the_reader_and_says_why_the_rest_is_hidden(desk):
    desk.set("quarks", onsite_only=True)
    desk.set("opera", pool="empty")

    def view(**asked):
        return desk.manager.get("/manage/rights/view-as", asked)

    assert [name.lower() for name in names(view())] == list(desk.reader.listed())
    assert rows(view())[1].endswith("Paused: no traffic left")
    assert rows(view(show="hidden")) == [
        "Quarks Journals › Science › Physics On site only",
        "Times News Not granted",
    ]
    assert names(view(role="cardholder", channel="onsite")) == [
        "Nature",
        "Opera",
        "Quarks",
        "Times",
    ]
    assert names(view(role="registered")) == []
