import pytest

from mylib.services.accounts import password_reset
from tests.support.accounts import is_signed_in, stored, try_password
from tests.support.mail import link_in, mails
from tests.support.sites import ELSEWHERE, PASSWORD

NEW = "another sample passphrase"


@pytest.fixture
def mei(portal):
    return portal.add_reader("mei", email="Mei@reader.example")


def ask(portal, typed="mei", **options):
    return portal.client().submit("/password/forgot", login=typed, **options)


@pytest.mark.parametrize("typed", ["ＭＥＩ", " mei@READER.example"])
def test_a_link_sets_a_password_once_and_ends_all_logins(portal, mei, typed):
    elsewhere, client = portal.client("mei"), portal.client()
    ask(portal, typed)
    link = link_in(mails(portal)[0])
    assert "8 to 1024" in client.submit(link, password="short", status=400).text
    client.submit(link, password=NEW, status=303)
    assert not is_signed_in(client)
    assert not is_signed_in(elsewhere)
    assert [try_password(portal, "mei", each).status_int for each in (PASSWORD, NEW)] == [401, 200]
    client.get(link, status=404)


def test_replies_do_not_reveal_who_has_an_account(portal, mei):
    portal.add_reader("off", email="off@reader.example", disabled=True)
    portal.add_reader("far", email="far@reader.example", authenticator="ldap")
    portal.add_reader("mute")
    portal.add_reader("namesake", name="nobody", email="namesake@reader.example")
    replies = [ask(portal, typed) for typed in ("nobody", "off", "far", "mute", *["mei"] * 7)]
    assert len({(reply.status, reply.text) for reply in replies}) == 1
    assert [message["To"] for message in mails(portal)] == ["Mei@reader.example"] * 5


def test_one_address_cannot_ask_without_end(portal):
    for number in range(20):
        ask(portal, f"nobody{number}")
    ask(portal, status=429)


def test_a_link_dies_with_time_and_with_the_address(portal, mei):
    ask(portal)
    portal.travel(3601)
    portal.client().get(link_in(mails(portal)[0]), status=404)
    ask(portal)
    portal.client().get(link_in(mails(portal)[1]))
    portal.add_reader("boss", "manager")
    portal.client("boss").submit(f"/manage/readers/{mei}/edit", email="new@reader.example")
    portal.client().get(link_in(mails(portal)[1]), status=404)


@pytest.mark.parametrize("token", ["", "x", "AAAA" * 30, "%E6%9D%8E", "===="])
def test_a_made_up_token_is_refused(portal, token):
    portal.client().get(f"/password/reset?token={token}", status=404)


def test_a_confirmation_link_cannot_reset_but_a_reset_confirms(portal):
    body = {"login": "mei", "password": PASSWORD, "email": "m@x.example"}
    portal.client().post_json("/api/v1/readers", body)
    confirmation = link_in(mails(portal)[0])
    portal.client().get(confirmation.replace("/email/confirm", "/password/reset"), status=404)
    portal.client().submit(
        portal.command("reader", "reset-link", "mei").stdout.strip(), password=NEW
    )
    assert stored(portal, "mei", "email_unconfirmed")
    ask(portal)
    portal.client().submit(link_in(mails(portal)[-1]), password=NEW)
    assert not stored(portal, "mei", "email_unconfirmed")


def test_staff_issue_a_link_and_that_is_audited(portal, mei):
    portal.add_reader("boss", "manager")
    link = portal.client("boss").press(f"/manage/readers/{mei}/reset-link").html.pre.text
    assert portal.events("account")[-1].actor == "boss"
    portal.client().submit(link, password=NEW)
    portal.client().sign_in("mei", NEW)


def test_a_reset_lets_the_reader_past_strangers_failures(make_portal):
    portal = make_portal({"limits.failed_sign_ins_per_account": 2})
    portal.add_reader("mei", email="mei@reader.example")
    for number in (1, 2):
        try_password(portal, "mei", "a guess", f"198.51.100.{number}")
    assert try_password(portal, "mei").status_int == 429
    ask(portal)
    portal.client().submit(link_in(mails(portal)[0]), password=NEW)
    assert try_password(portal, "mei", NEW).status_int == 200
    assert try_password(portal, "mei", NEW, "198.51.100.3").status_int == 429


def test_a_common_name_does_not_load_everyone_who_has_it(portal):
    ids = [portal.add_reader(f"wang{number}", name="Wei Wang") for number in range(3)]
    with portal.site.work() as work:
        work.connection.cacheMinimize()
        password_reset.request_reset(work, "wang", ELSEWHERE)
        assert [work.library.readers.get(each)._p_changed for each in ids] == [None] * 3


def test_a_staff_accounts_link_goes_to_no_unconfirmed_address(portal):
    portal.add_reader("boss", "manager", email="mistyped@reader.example", email_unconfirmed=True)
    ask(portal, "boss")
    assert mails(portal) == []
