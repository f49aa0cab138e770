"""The link that makes the first manager, and the checklist that follows it."""

import pytest
from webtest import Upload

from mylib.services.setting_up.first_manager import setup_link
from tests.support.pictures import picture
from tests.support.sites import PASSWORD, Portal, command


def set_up(client, link, login="first", **options):
    return client.submit(link, login=login, password=PASSWORD, **options)


@pytest.mark.stores
def test_the_link_makes_one_manager_and_signs_them_in(portal):
    link, second_link = portal.run(setup_link), portal.run(setup_link)
    rival = portal.client()
    waiting = rival.get(second_link).forms[0]
    assert "Set up your portal" in set_up(portal.client(), link).follow()
    assert portal.client("first").get("/manage/settings").status_int == 200

    waiting["login"], waiting["password"] = "rival", PASSWORD
    assert "already set up" in waiting.submit(status=403)
    assert portal.run(lambda work: work.library.readers.count()) == 1
    assert portal.run(setup_link) == ""


def test_a_used_link_stays_dead_when_the_manager_is_gone(portal):
    link = portal.run(setup_link)
    set_up(portal.client(), link)
    portal.run(lambda work: work.library.readers.remove(work.library.readers.by_login("first")))
    portal.client().get(link, status=403)
    portal.client().get(portal.run(setup_link), status=200)


def test_only_the_printed_link_works_and_only_for_a_day(portal):
    link, client = portal.run(setup_link), portal.client()
    for wrong in ("/setup", "/setup?token=", link[:-3], "/setup?token=%E4%B8%AD"):
        assert "Open the whole link" in client.get(wrong, status=403)
        client.press(wrong, login="first", password=PASSWORD, status=403)
    portal.travel(25 * 3600)
    client.get(link, status=403)


def test_a_mistake_in_the_form_does_not_spend_the_link(portal):
    link, client = portal.run(setup_link), portal.client()
    refused = client.submit(link, login="first", password="short", status=400)
    assert refused.html.select_one("#field-password[aria-invalid]")
    set_up(client, link, status=303)


def test_the_name_given_to_init_can_be_changed_in_the_browser(tmp_path):
    command("init", tmp_path, "--url", "http://127.0.0.1:6543", "--name", "First Name")
    portal = Portal(tmp_path / "mylib.ini")
    try:
        client = portal.client()
        assert "First Name" in set_up(client, portal.run(setup_link)).follow()
        assert "Second Name" in client.submit("/manage/settings", name="Second Name").follow()
    finally:
        portal.close()


def test_the_checklist_ticks_itself_and_warns_of_what_nobody_can_open(portal, boss):
    def left():
        steps = boss.get("/manage").html.select("#checklist li:not(.done) a")
        return [step.text for step in steps]

    assert len(left()) == 7
    boss.submit("/manage/settings", logo=Upload("logo.png", picture().read()))
    portal.add_database("closed", roles=())
    assert left()[0] == "Say who may open them"
    assert "state=unopenable" in boss.get("/manage")

    portal.command("grant", "--folder", "/", "--role", "verified")
    assert "state=unopenable" not in boss.get("/manage")
    boss.submit("/manage/settings/mail", **{"mail.server": "127.0.0.1:25"})
    assert left() == ["List your networks", "Open databases off site", "Connect a first vendor"]

    boss.press("/manage/checklist", hidden="yes")
    assert left() == []
    boss.press("/manage/checklist")
    assert len(left()) == 3


@pytest.mark.parametrize("login", ["", "taken"])
def test_the_form_shows_all_its_errors_at_once(portal, login):
    portal.add_reader("taken")
    typed = {"login": login, "email": "nobody", "password": "password"}
    refused = portal.client().submit(portal.run(setup_link), status=400, **typed)
    assert {each["name"] for each in refused.html.select("[aria-invalid]")} == set(typed)
