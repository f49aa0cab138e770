import pytest
from ZODB.POSException import ConflictError

from mylib.i18n import speaking
from mylib.ledger.events import note_of
from mylib.services.accounts.readers import find_reader, update_reader
from tests.support.accounts import is_signed_in, stored, try_password
from tests.support.sites import PASSWORD

pytestmark = pytest.mark.stores


@pytest.fixture
def boss(portal):
    portal.add_reader("boss", "manager")
    return portal.client("boss")


def found(boss, **query):
    return [link.text for link in boss.get("/manage/readers", query).html.select("tbody a")]


def test_a_reader_is_found_by_login_card_name_or_address(portal, boss):
    portal.add_reader("mei", card="0042", name="李梅", email="plum@reader.example")
    portal.add_reader("zoe", name="Zoë Åström")
    for query in ("ME", "００４", "李", "Plum@reader.example"):
        assert found(boss, q=query) == ["mei"]
    assert found(boss, q="astro") == found(boss, q="zoe a") == ["zoe"]
    assert found(boss, q="nobody") == []
    assert found(boss) == ["zoe", "mei", "boss"]
    assert found(boss, role="manager") == ["boss"]


def test_a_search_loads_only_what_it_shows(portal):
    with portal.site.work() as work:
        for number in range(3000):
            work.library.readers.add(login=f"reader{number}", name=f"Sample {number}")
    portal.add_reader("boss", "manager")
    boss = portal.client("boss")
    portal.site.zodb.cacheMinimize()
    assert len(found(boss, q="sample")) == 50
    assert portal.site.zodb.cacheSize() < 200


@pytest.mark.parametrize("id", ["0", "7", "9" * 19, "9" * 20])
def test_an_unknown_id_is_not_found(boss, id):
    boss.get(f"/manage/readers/{id}", status=404)


def test_adding_editing_disabling_and_deleting(portal, boss):
    portal.add_database("atlas")
    home = boss.submit("/manage/readers/new", login="Mei", password=PASSWORD).location
    client = portal.client("mei")
    boss.submit(f"{home}/edit", roles=["verified"], name="<b>Mei</b>")
    assert client.listed() == {"atlas": "open"}
    assert "<b>" not in boss.get(home).text
    boss.submit(f"{home}/edit", login="boss", status=409)
    boss.submit(f"{home}/disable")
    assert try_password(portal, "mei").json["code"] == "disabled"
    boss.press(f"{home}/enable")
    assert not is_signed_in(client)
    client.sign_in("mei")
    boss.submit(f"{home}/delete")
    boss.get(home, status=404)
    assert not is_signed_in(client)


def test_a_direct_grant_ends_on_its_day_and_is_explained(portal):
    def explained():
        cards = boss.get(f"{home}/explain?database=atlas").html.select("[data-outcome]")
        return {card["data-outcome"] for card in cards}, cards[0].text

    portal.travel(to="2031-03-04T23:00")
    portal.add_database("atlas")
    portal.add_reader("boss", "manager")
    home, boss = f"/manage/readers/{portal.add_reader('mei')}", portal.client("boss")
    node = portal.run(lambda work: work.library.databases["atlas"].key)
    boss.submit(f"{home}/rights", "add", node=node, until="2031-03-03", status=400)
    boss.submit(f"{home}/rights", "add", node=node, until="2031-03-04")
    assert portal.client("mei").listed() == {"atlas": "open"}
    assert explained()[0] == {"open"}
    portal.travel(3600)
    assert explained()[0] == {"not_entitled"}
    assert "which the reader does not hold" in explained()[1]
    assert "only what their roles give" in boss.get(f"{home}/rights").forms[1].submit().follow()


def test_the_last_manager_cannot_be_removed_in_any_way(portal, boss):
    home = f"/manage/readers/{stored(portal, 'boss', 'id')}"
    portal.add_reader("former", "manager", disabled=True)
    boss.submit(f"{home}/edit", roles=["editor"], status=409)
    boss.submit(f"{home}/edit", expires="2099-01-01", status=409)
    boss.submit(f"{home}/disable", status=409)
    boss.submit(f"{home}/delete", status=409)
    boss.submit("/account/delete", current=PASSWORD, status=409)
    portal.command("reader", "enable", "former")
    boss.submit(f"{home}/edit", roles=["editor"], status=303)
    portal.command("reader", "disable", "former")


def test_two_managers_cannot_remove_each_other_at_once(portal):
    portal.add_reader("one", "manager")
    portal.add_reader("two", "manager")
    with pytest.raises(ConflictError), portal.site.work() as work:
        update_reader(work, find_reader(work, "one"), disabled=True)
        portal.run(lambda other: update_reader(other, find_reader(other, "two"), disabled=True))
    assert not stored(portal, "one", "disabled")


@pytest.mark.parametrize("role", ["faculty", "教师", "new"])
def test_a_custom_role_from_making_to_deleting(portal, boss, role):
    boss.submit("/manage/roles/new", name=role.upper(), label="Teachers")
    boss.submit("/manage/roles/new", name=role, status=409)
    edit = boss.get("/manage/roles").html.find("a", string="Teachers")["href"]
    delete = edit.replace("/edit", "/delete")
    boss.submit(edit, affiliation="faculty")
    assert "faculty@127.0.0.1" in boss.get("/manage/roles").text
    portal.add_database("atlas", roles=[role])
    home = f"/manage/readers/{portal.add_reader('mei')}"
    boss.submit(f"{home}/edit", roles=[role])
    assert portal.client("mei").listed() == {"atlas": "open"}
    assert "such as mei" in boss.submit(delete, status=409).text
    boss.submit(f"{home}/edit", roles=["registered"])
    assert "still granted" in boss.submit(delete, status=409).text
    portal.command("revoke", "atlas", "--role", role)
    boss.submit(delete, status=303)
    boss.get(edit, status=404)


def test_built_in_and_odd_roles_are_refused(boss):
    boss.submit("/manage/roles/verified/delete", status=409)
    for name in ("a;b", "a b", "../x", "x" * 41):
        boss.submit("/manage/roles/new", name=name, status=400)


def test_a_stale_form_does_not_undo_another_change(portal, boss):
    edit = f"/manage/readers/{portal.add_reader('mei')}/edit"
    stale = boss.get(edit).forms[1]
    boss.submit(edit, card="0042")
    stale.submit(status=409)
    assert stored(portal, "mei", "card") == "0042"


def test_a_manager_who_cannot_sign_in_is_no_successor(portal, boss):
    portal.add_reader("new", "manager", password_hash="")
    portal.add_reader("far", "manager", authenticator="ldap")
    boss.submit("/account/delete", current=PASSWORD, status=409)


def test_the_log_says_what_changed_and_who_got_which_role(portal, boss):
    mei = portal.add_reader("mei")
    boss.submit(f"/manage/readers/{mei}/edit", name="Mei", expires="2099-01-01", roles=["manager"])
    note = note_of(portal.events("account")[-1])
    assert str(note) == "Account changed: Full name, Roles (manager), Last day of these roles."
    with speaking("zh"):
        assert "姓名、角色（manager）" in str(note)
