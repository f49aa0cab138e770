from datetime import date

from mylib.resources.acl import Rule
from mylib.services.curation import catalogue, rights
from tests.support.catalogue import Desk, rows

SCIENCE, PHYSICS = "Journals > Science", "Journals > Science > Physics"


def test_the_preview_says_who_gains_and_loses_and_changes_nothing(desk):
    desk.portal.add_reader("bob", "registered")
    desk.rule("News", "bob", Rule.GRANT)
    desk.do("News", rights.grant_role, "cardholder", date(2099, 1, 1))
    before, events = desk.state(), len(desk.portal.events("catalogue"))

    page = desk.manager.submit(desk.at(PHYSICS, "move"), destination=desk.key("News"))
    assert rows(page) == [
        "Verified reader Loses access Quarks",
        "Cardholder Access ends sooner until 2099-01-01 Quarks",
        "bob Gains access Quarks",
    ]
    assert "can no longer edit it: ed." in page
    assert (desk.state(), len(desk.portal.events("catalogue"))) == (before, events)
    assert "quarks" in desk.reader.listed()

    page.forms["confirm"].submit(status=303)
    assert "quarks" not in desk.reader.listed()
    assert list(desk.portal.client("bob").listed()) == ["quarks", "times"]


def test_a_harmless_move_says_so(desk):
    page = desk.editor.submit(desk.at("nature", "move"), destination=desk.key(PHYSICS))
    assert "No reader gains or loses access." in page


def test_impossible_moves_are_refused(make_portal):
    desk = Desk(make_portal({"limits.folder_depth": 3}))
    desk.manager.submit(desk.at("News", "add-folder"), name="arts")
    before = desk.state()
    assert "into itself" in desk.move(desk.manager, "Journals", PHYSICS, status=400)
    assert "at most 3 deep" in desk.move(desk.manager, "Journals", "News", status=400)
    assert "already a folder" in desk.move(desk.manager, "Journals > Arts", "News", status=409)
    desk.move(desk.manager, "nature", "times", status=404)
    desk.move(desk.manager, "/", "News", status=403)
    assert desk.state() == before


def test_old_addresses_follow_renames_moves_and_emptied_folders(desk):
    old = [desk.get("quarks", "path")]
    desk.set("quarks", name="Leptons")
    old.append(desk.get("quarks", "path"))
    desk.set("Journals", name="Serials")
    old.append(desk.get("quarks", "path"))
    desk.move(desk.manager, "quarks", "News")
    desk.manager.submit(desk.at("Serials > Science", "delete"))
    desk.do("/", catalogue.add_folder, "Journals")
    for path in old:
        assert desk.reader.get(path, status=302).location.endswith("/databases/news/leptons")
    desk.reader.get("/databases/serials/science/nature", status=404)
