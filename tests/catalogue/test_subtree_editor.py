"""What an editor of one subtree cannot do, by the pages or by hand-made requests."""

import pytest

from mylib.errors import Forbidden
from mylib.resources.acl import Rule
from mylib.resources.database import MANAGERS_FIELDS
from mylib.security.principals import principals_of
from mylib.services.curation import editing
from mylib.services.curation.authority import Authority
from tests.support.catalogue import CONNECTED, names
from tests.support.imports import upload

SCIENCE, PHYSICS = "Journals > Science", "Journals > Science > Physics"
NODE_VIEWS = ("edit", "sharing", "unshare", "inherit", "move", "delete", "restore?version=1")


def connections(desk, id):
    return {field: desk.get(id, field) for field in MANAGERS_FIELDS if desk.get(id, field)}


def test_nothing_outside_is_listed_or_can_be_changed(desk):
    editor, before = desk.editor, desk.state()
    for path in ("/manage/catalogue", "/manage/rights", "/manage/rights/view-as"):
        assert names(editor.get(path)) == ["Nature", "Quarks"]
    for name in ("/", "Journals", "News", "opera"):
        folder_views = () if name == "opera" else ("add-database", "add-folder", "reorder")
        editor.get(desk.at(name, "history"), status=403)
        for view in (*NODE_VIEWS, *folder_views):
            editor.press(desk.at(name, view), status=403, name="Mine")
        for view in ("edit", *folder_views[:2]):
            editor.press(f"/manage/catalogue/{desk.key(name)}/{view}", status=403, name="Mine")
    keys = f"{desk.key('nature')} {desk.key('opera')}"
    for action in ("grant", "delete", "move"):
        editor.press(desk.several(action, "nature"), status=403, keys=keys, role="registered")
    editor.get(desk.several("delete") + f"&all={desk.key('News')}", status=403)
    editor.press(desk.at(SCIENCE, "reorder"), status=400, step="first", key=desk.key("News"))
    assert desk.state() == before


def test_nothing_moves_in_or_out_and_the_top_stays(desk):
    editor, before = desk.editor, desk.state()
    desk.move(editor, "nature", "News", status=403)
    desk.move(editor, "opera", SCIENCE, status=403)
    desk.move(editor, SCIENCE, PHYSICS, status=403)
    outward = {"form": "confirm", "keys": desk.key("nature"), "destination": desk.key("News")}
    editor.press(desk.several("move", "nature"), status=403, **outward)
    editor.press(desk.at(SCIENCE, "delete"), status=403)
    assert desk.state() == before


def test_others_deletions_stay_in_the_bin(desk):
    opera, nature = desk.key("opera"), desk.key("nature")
    desk.manager.submit(desk.several("delete", "opera", "nature"))
    page = desk.editor.get("/manage/bin")
    assert ("Nature" in page, "Opera" in page) == (True, False)
    desk.editor.press(f"/manage/bin/{opera}", status=403)
    desk.editor.get(f"/manage/catalogue/{opera}/edit", status=403)
    desk.editor.press(f"/manage/bin/{nature}/purge", status=403)


def test_cross_listings_outside_are_neither_made_nor_removed(desk):
    editor, news, arts = desk.editor, desk.key("News"), desk.key("Journals > Arts")
    desk.set("nature", also_in=[arts])
    desk.set("nature", also_in=[news])
    form = {"name": "Nature", "access": "link", "also_in": arts, "version": 3}
    editor.press(desk.at("nature", "edit"), status=400, **form)
    editor.press(desk.at(SCIENCE, "add-database"), status=400, **form)
    for action, folder in (("list", arts), ("unlist", news)):
        keys = desk.key("nature")
        editor.press(desk.several(action, "nature"), status=400, keys=keys, folder=folder)
    editor.press(desk.at("nature", "restore?version=2"), status=400, fields="also_in")
    editor.submit(desk.at("nature", "edit"), also_in=[desk.key(PHYSICS)])
    assert desk.get("nature", "also_in") == (news, desk.key(PHYSICS))
    editor.submit(desk.at("nature", "restore?version=2"))
    assert desk.get("nature", "also_in") == (news,)


def test_a_denial_from_above_cannot_be_lifted(desk):
    editor, ann = desk.editor, desk.portal.run(lambda w: w.library.readers.by_login("ann").id)
    desk.rule("Journals", "ann", Rule.DENY)
    desk.rule("News", "ed", Rule.EDIT)
    editor.press(desk.at("Journals", "unshare"), status=403, reader=ann, rule="deny")
    for name in (SCIENCE, "nature"):
        editor.press(desk.at(name, "unshare"), status=400, reader=ann, rule="deny")
        editor.press(desk.at(name, "inherit"), inherits="no")
        editor.submit(desk.at(name, "sharing"), "reader", login="ann")
        editor.submit(desk.at(name, "sharing"), "role", role="registered")
    assert "would lift a denial on Journals" in desk.move(editor, "nature", "News", status=403)
    desk.move(editor, PHYSICS, "News", status=403)
    editor.submit(desk.several("move", "nature"), status=403, destination=desk.key("News"))
    key = desk.key("nature")
    editor.submit(desk.at("nature", "delete"))
    editor.submit(f"/manage/bin/{key}")
    assert desk.reader.listed() == {}

    desk.move(desk.manager, "nature", "News", status=303)
    assert list(desk.reader.listed()) == ["nature"]


def test_editors_are_appointed_and_removed_by_managers_alone(desk):
    desk.rule(PHYSICS, "ann", Rule.EDIT)
    before, ann = desk.state(), desk.portal.run(lambda w: w.library.readers.by_login("ann").id)
    rule = {"form": "reader", "login": "ann", "rule": "edit"}
    desk.editor.press(desk.at(SCIENCE, "sharing"), status=400, **rule)
    desk.editor.press(desk.at(PHYSICS, "unshare"), status=403, reader=ann, rule="edit")
    assert desk.state() == before


def test_no_form_or_bulk_change_attaches_anything(desk):
    editor, sent = desk.editor, {**CONNECTED, "name": "Cells", "url": "https://cells.example/"}
    for path in (desk.at("nature", "edit"), desk.at(SCIENCE, "add-database")):
        shown = {control["name"] for control in editor.get(path).html.select("form [name]")}
        assert "url" in shown
        assert shown.isdisjoint(MANAGERS_FIELDS)
        editor.press(path, status=303, version=1, **sent)
    for action in ("access", "pool", "entitlements", "login-link"):
        editor.press(desk.several(action, "nature"), status=403, keys=desk.key("nature"), **sent)
    editor.press(desk.several("mark", "nature"), status=400, keys=desk.key("nature"), flag="pool")
    editor.press(desk.several("notice", "nature"), status=303, keys=desk.key("nature"), **sent)
    assert connections(desk, "nature") == connections(desk, "cells") == {}
    assert list(desk.reader.listed()) == ["opera", "quarks"]


def test_the_services_refuse_what_the_forms_leave_out(desk):
    def save(work, node, values):
        editor = work.library.readers.by_login("ed")
        by = Authority(work.library, principals_of(work.library, editor, work.today))
        with pytest.raises(Forbidden):
            editing.add_database(work, by, node.__parent__, {"name": "Cells", **values})
        with pytest.raises(Forbidden):
            editing.save(work, by, node, values)

    given = CONNECTED | {"hosts": ("*.other.example",), "stanza": "DJ other.example"}
    for field in MANAGERS_FIELDS:
        desk.do("nature", save, {field: given[field]})
    desk.do("nature", save, {"access": "proxy"})
    desk.do("nature", save, {"also_in": (desk.key("News"),)})


def test_a_managers_connection_is_neither_switched_on_nor_lost(desk):
    desk.set("nature", **CONNECTED)
    # An earlier release could store this pair.
    desk.do("nature", lambda _work, node: setattr(node, "access", "link"))
    attached = connections(desk, "nature")
    desk.editor.press(desk.at("nature", "edit"), status=303, name="N", access="vpn", version=2)
    desk.move(desk.editor, "nature", PHYSICS, status=303)
    assert (desk.get("nature", "access"), connections(desk, "nature")) == ("link", attached)


def test_no_restore_attaches_anything(desk):
    editor, path = desk.editor, "restore?version=2"
    desk.set("quarks", terms="Old", **CONNECTED)
    attached = connections(desk, "quarks")
    desk.manager.submit(desk.at("quarks", "restore?version=1"))
    editor.press(desk.at("quarks", path), status=400, fields="vendor")
    editor.submit(desk.at("quarks", path))
    assert (desk.get("quarks", "terms"), connections(desk, "quarks")) == ("Old", {})

    desk.manager.submit(desk.at("quarks", path))
    assert connections(desk, "quarks") == attached
    key = desk.key(PHYSICS)
    assert "comes back as a draft" in editor.get(desk.at(PHYSICS, "delete"))
    editor.submit(desk.at(PHYSICS, "delete"))
    editor.submit(f"/manage/bin/{key}")
    assert (desk.get("quarks", "draft"), connections(desk, "quarks")) == (True, {})

    desk.manager.submit(desk.at("quarks", path))
    assert (desk.get("quarks", "draft"), connections(desk, "quarks")) == (False, attached)


def test_the_id_of_others_deleted_database_is_not_taken(desk):
    desk.manager.submit(desk.at("times", "delete"))
    add = desk.at("Journals > Science", "add-database")
    desk.editor.submit(add, name="Mine", id="times", status=409)
    preview = desk.editor.get(upload(desk.editor, "databases", b"id,name\ntimes,Mine"))
    preview.mustcontain("Another database has the id times")
    desk.editor.submit(add, name="Times", status=303)
    assert desk.get("times-2", "name") == "Times"
