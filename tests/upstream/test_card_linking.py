from datetime import date

import pytest

from mylib.resources.acl import Rule
from mylib.services.curation import rights
from tests.support.accounts import stored
from tests.support.mail import mails
from tests.support.sites import PASSWORD
from tests.support.upstreams import CARD, PIN, WRONG, attempt, card_reply, logins


def link(client, status=303, card=CARD, pin=PIN, password=PASSWORD):
    return client.submit("/account/card", card=card, pin=pin, password=password, status=status)


@pytest.fixture
def noor(sip2_portal):
    sip2_portal.add_reader("noor")
    return sip2_portal.client("noor")


@pytest.fixture
def import_cards(sip2_portal, tmp_path):
    def run(text, status=0):
        (tmp_path / "cards.csv").write_text(text)
        return sip2_portal.command("import", "readers", tmp_path / "cards.csv", status=status)

    return run


def test_linking_needs_both_the_password_and_the_pin(sip2_portal, library_system, noor):
    assert "The password is wrong" in link(noor, 401, password="not her password")
    assert library_system.received == []
    library_system.replies = [card_reply("BLY|CQN|"), card_reply()]
    assert "the PIN is wrong" in link(noor, 401, pin="1357")
    assert noor.listed() == {}
    link(noor)
    assert noor.listed() == {"archive": "open"}
    assert f"Your card is {CARD}" in noor.get("/account/card")


def test_the_linked_card_opens_the_account_and_its_password_stays_here(
    sip2_portal, library_system, noor
):
    link(noor)
    assert attempt(sip2_portal, CARD, PIN)["login"] == "noor"
    library_system.received.clear()
    assert attempt(sip2_portal, CARD, PASSWORD)["login"] == "noor"
    assert attempt(sip2_portal, "noor", PIN) == WRONG
    assert library_system.received == []


def test_a_pin_does_not_open_a_staff_account(sip2_portal):
    sip2_portal.add_reader("boss", "manager")
    for _linking_and_renewing in range(2):
        link(sip2_portal.client("boss"))
    assert attempt(sip2_portal, CARD, PIN) == WRONG
    assert attempt(sip2_portal, "boss", PASSWORD)["tier"] == "cardholder"


@pytest.mark.parametrize(
    ("reply", "word"),
    [(card_reply(flags="    Y"), "lost"), (card_reply("BLY|CQY|PX20190630|"), "expired")],
    ids=["lost", "expired"],
)
def test_a_bad_card_loses_its_tier_and_the_account_remains(
    sip2_portal, library_system, noor, reply, word
):
    link(noor)
    library_system.replies = [reply]
    assert attempt(sip2_portal, CARD, PIN) == (401, f"card_{word}")
    assert attempt(sip2_portal, "noor", PASSWORD)["tier"] == "registered"
    noor.sign_in("noor")
    assert word in noor.get("/account/card").html.select_one(".notice.warn").text
    assert word in link(noor, 401).html.select_one("[role=alert]").text
    library_system.replies = [card_reply(card="27182818")]
    link(noor, card="27182818")
    assert noor.listed() == {"archive": "open"}


def test_the_cards_own_account_is_merged_in_with_its_grants_and_denials(sip2_portal, noor):
    sip2_portal.add_database("special", roles=[])
    card_client = sip2_portal.client().sign_in(CARD, PIN)
    assert not card_client.get("/account/card").html.select("form.form")

    def set_rules(work):
        holder, databases = work.library.readers.by_card(CARD), work.library.databases
        rights.set_rule(work, databases["archive"], holder, Rule.DENY)
        rights.set_rule(work, databases["special"], holder, Rule.GRANT)

    sip2_portal.run(set_rules)
    link(noor)
    assert (logins(sip2_portal), noor.listed()) == (["noor"], {"special": "open"})
    card_client.get("/account/card", status=303)


def test_a_card_cannot_be_taken_from_another_account_or_a_disabled_one(sip2_portal, noor):
    attempt(sip2_portal, CARD, PIN)
    sip2_portal.command("reader", "disable", CARD)
    assert "disabled" in link(noor, 401)
    sip2_portal.command("reader", "enable", CARD)
    link(noor)
    sip2_portal.add_reader("omar")
    omar = sip2_portal.client("omar")
    assert "belongs to another account" in link(omar, 409)
    assert "the PIN is wrong" in link(omar, 401, card="noor", pin=PASSWORD)
    assert (noor.listed(), omar.listed()) == ({"archive": "open"}, {})


def test_guessing_a_pin_here_shares_the_sign_in_throttle(sip2_portal, library_system, noor):
    library_system.replies = [card_reply("BLY|CQN|")]
    for _ in range(9):
        attempt(sip2_portal, CARD, "1357")
    link(noor, 401)
    library_system.replies = [card_reply()]
    link(noor, 429)


def test_a_listed_card_links_and_keeps_its_pin(sip2_portal, library_system, noor, import_cards):
    import_cards("card,password,expires\n0001,1111,2088-02-29\n0002,2222,2019-06-30\n")
    link(noor, 401, card="0001", pin="2222")
    assert "expired on 30 June 2019" in link(noor, 401, card="0002", pin="2222")
    link(noor, card="0001", pin="1111")
    reader = attempt(sip2_portal, "0001", "1111")
    assert (reader["login"], reader["tier"]) == ("noor", "cardholder")
    assert attempt(sip2_portal, "noor", "1111") == WRONG
    assert (logins(sip2_portal), library_system.received) == (["0002", "noor"], [])


@pytest.mark.parametrize(("header", "cells"), [("card", "0001"), ("login,card", "0001,0001")])
def test_a_later_list_changes_the_linked_card_and_not_the_account(
    sip2_portal, noor, import_cards, header, cells
):
    import_cards(f"{header},password\n{cells},1111\n")
    link(noor, card="0001", pin="1111")
    import_cards(f"{header},name,password,disabled\n{cells},Someone,3333,yes\n")
    reader = attempt(sip2_portal, "noor", PASSWORD)
    assert (reader["tier"], reader["name"]) == ("registered", "")
    assert attempt(sip2_portal, "0001", "3333") == (401, "card_lost")
    import_cards(f"{header},disabled,expires\n{cells},no,2088-02-29\n")
    assert attempt(sip2_portal, "0001", "3333")["tier"] == "cardholder"
    sip2_portal.travel(to="2088-03-01T00:01")
    assert attempt(sip2_portal, "noor", PASSWORD)["tier"] == "registered"


def test_the_right_pin_buys_no_more_guesses_at_the_password(sip2_portal, noor):
    sip2_portal.add_reader("boss", "manager")
    link(sip2_portal.client("boss"))
    for _guess in range(9):
        assert attempt(sip2_portal, "boss", "a guess") == WRONG
    link(noor, 409)
    assert attempt(sip2_portal, "boss", "a guess") == WRONG
    assert attempt(sip2_portal, "boss", PASSWORD) == (429, "throttled")


def test_the_owner_is_told_of_a_new_way_into_the_account(sip2_portal):
    sip2_portal.add_reader("omar", email="omar@reader.example")
    link(sip2_portal.client("omar"))
    assert "card linked" in mails(sip2_portal)[0].get_content()


def test_a_card_does_not_choose_where_the_accounts_reset_links_go(
    sip2_portal, library_system, noor
):
    link(noor)
    library_system.replies = [card_reply("BLY|CQY|BEfinder@reader.example|")]
    assert attempt(sip2_portal, CARD, PIN)["login"] == "noor"
    assert stored(sip2_portal, "noor", "email") == ""


def test_a_card_brings_no_staff_rights(sip2_portal, noor, import_cards):
    sip2_portal.add_database("atlas", "Maps")
    import_cards("card,password\n0001,1111\n")

    def former_editor(work):
        holder, folder = work.library.readers.by_card("0001"), work.library.databases["atlas"]
        work.library.rules.put(holder.id, folder.key, Rule.EDIT, date(2019, 6, 30))

    sip2_portal.run(former_editor)
    link(noor, card="0001", pin="1111")
    assert noor.get("/account/data").json["rules"] == []
    assert "staff role" in import_cards("card,roles\n0001,manager\n", status=1).output
    noor.get("/manage", status=403)


def test_a_reset_by_mail_does_not_get_round_the_library_system(sip2_portal, import_cards):
    import_cards(f"card,email\n{CARD},noor@reader.example\n")
    sip2_portal.client().submit("/password/forgot", login=CARD)
    assert mails(sip2_portal) == []
