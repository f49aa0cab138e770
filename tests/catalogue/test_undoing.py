"""Previewing the removal of a grant, and undoing moves and bulk edits."""

import random
from datetime import date

import pytest

from mylib.resources.acl import Rule
from mylib.services.curation import catalogue, rights
from tests.support.catalogue import VENDOR, names, rows, undo_link

BOTH = ("nature", "times")
SCIENCE = "Journals > Science"


def test_removing_a_grant_first_shows_who_loses_what(desk):
    desk.do("opera", rights.grant_role, "cardholder")
    desk.rule("quarks", "ann", Rule.GRANT)
    before = desk.state()
    page = desk.manager.get(desk.at("Journals", "sharing")).click(href="unshare.*verified")
    assert rows(page) == [
        "Verified reader Loses access Opera, Nature, Quarks",
        "Cardholder Loses access Nature, Quarks",
        "ann Loses access Opera, Nature",
    ]
    closed = page.html.select_one(".closed").get_text(" ", strip=True)
    assert closed == "Nobody could then open this database: Nature"
    assert desk.state() == before
    done = desk.manager.submit(page.request.path_qs)
    assert list(desk.reader.listed()) == ["quarks"]
    desk.manager.submit(undo_link(done))
    assert desk.state() == before


def test_so_do_a_stop_in_inheritance_a_readers_rule_and_a_bulk_removal(desk):
    desk.rule("times", "ann", Rule.GRANT)
    before = desk.state()
    page = desk.editor.get(desk.at("nature", "sharing")).click("Stop inheriting")
    assert rows(page) == ["Verified reader, Cardholder Loses access Nature"]
    page = desk.manager.get(desk.at("times", "sharing")).click(href="unshare.*grant")
    assert rows(page) == ["ann Loses access Times"]
    page = desk.manager.get(desk.at(SCIENCE, "sharing")).click(href="unshare.*edit")
    assert "can no longer edit it: ed." in page
    page = desk.manager.submit(desk.several("revoke", *BOTH), status=200, role="cardholder")
    assert rows(page) == ["Cardholder Loses access Times"]
    assert desk.state() == before
    page.forms[1].submit(status=303)
    assert desk.get("times", "grants") == {}


@pytest.mark.stores
def test_any_run_of_changes_is_undone_in_reverse(desk):
    chance, manager = random.Random(15), desk.manager
    desk.set("times", subjects=("Art", "News"), also_in=(desk.key("Journals"),), access="proxy")
    actions = [
        ("add-subjects", {"subjects": "Law; art"}),
        ("mark", {"flag": "draft"}),
        ("ends", {"ends": "2099-01-01"}),
        ("grant", {"role": "cardholder", "until": "2099-01-01"}),
        ("access", {"vendor": VENDOR}),
        ("access", {"gateway": "campus"}),
        ("move", {"destination": desk.key("Journals")}),
    ]
    steps = []
    for action, typed in [*chance.sample(actions, len(actions)), ("delete", {})]:
        before = desk.state()
        done = manager.submit(
            desk.several(action, "times", chance.choice(["nature", "opera"])), **typed
        )
        steps.append(
            (before, undo_link(done.forms["confirm"].submit() if action == "move" else done))
        )
        assert desk.state() != before
    for before, link in reversed(steps):
        manager.submit(link, status=303)
        assert desk.state() == before
    assert "already been undone" in manager.get(link, status=409)


def test_a_folder_goes_back_to_its_place_after_a_preview(desk):
    link = undo_link(desk.move(desk.manager, SCIENCE, "News"))
    assert "Verified reader, Cardholder Gains access Nature, Quarks" in rows(desk.manager.get(link))
    desk.manager.submit(link)
    assert names(desk.manager.get(desk.at("Journals", "contents"))) == ["Science", "Arts"]


def test_later_changes_are_kept(desk):
    manager, everyone = desk.manager, ("nature", "opera", "quarks", "times")
    dated = undo_link(manager.submit(desk.several("ends", *everyone), ends="2099-01-01"))
    tagged = undo_link(manager.submit(desk.several("add-subjects", "nature"), subjects="Law"))
    desk.set("nature", subjects=("Law", "Art"))
    desk.set("opera", ends=date(2098, 1, 1))
    manager.submit(desk.at("times", "delete"))
    assert rows(manager.get(dated)) == [
        "Nature, Quarks Last day of the licence 2099-01-01 —",
        "Opera Changed again since: Last day of the licence.",
        "Times It has been deleted since, and is in the bin.",
    ]
    assert "2 items have changed since" in manager.submit(dated).follow()
    assert [desk.get(id, "ends") for id in everyone[:3]] == [None, date(2098, 1, 1), None]
    manager.submit(tagged)
    assert desk.get("nature", "subjects") == ("Art",)


def test_what_can_no_longer_go_back_stays_whole(desk):
    manager = desk.manager
    desk.set("opera", gateway="campus")
    connected = undo_link(manager.submit(desk.several("access", "opera"), vendor=VENDOR))
    moved = undo_link(desk.move(manager, "times", "Journals"))
    manager.submit(desk.at("News", "delete"))
    desk.portal.run(lambda work: work.library.gateways.clear())
    before = desk.state()
    for link, cause in ((connected, "There is no gateway"), (moved, "has been deleted")):
        assert cause in manager.get(link)
        assert "nothing to undo" in manager.press(link, status=409)
    assert desk.state() == before


def test_only_someone_who_could_do_it_by_hand_may_undo_and_only_for_a_time(desk):
    manager, editor = desk.manager, desk.editor
    beyond = [
        undo_link(manager.submit(desk.several("mark", "nature", "opera"), flag="new")),
        undo_link(manager.submit(desk.several("access", "nature"), vendor=VENDOR)),
        undo_link(desk.move(manager, "times", SCIENCE)),
    ]
    within = undo_link(desk.move(editor, "quarks", SCIENCE))
    before = desk.state()
    for link in beyond:
        editor.get(link, status=403)
        editor.press(link, status=403)
    assert desk.state() == before
    assert [row.split(".")[0] for row in rows(editor.get("/manage/changes"))] == [
        "Quarks was moved to Science"
    ]
    desk.do("quarks", lambda w, node: catalogue.move_node(w, node, w.library.tree))
    editor.press(within, status=403)
    desk.portal.travel(31 * 86400)
    assert "for 30 days" in desk.portal.client("boss").get(within, status=404)
