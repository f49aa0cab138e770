from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.mail import link_in, mails
from tests.support.sites import PASSWORD

pytestmark = pytest.mark.stores


def register(client, login="mei", status=201, **values):
    body = {"login": login, "password": PASSWORD, "email": "mei@reader.example", **values}
    return client.post_json("/api/v1/readers", body, status=status)


def is_unconfirmed(portal, login="mei"):
    return portal.run(lambda work: work.library.readers.by_login(login).email_unconfirmed)


def test_the_form_signs_in_and_returns_to_the_wanted_database(portal):
    portal.add_database("atlas", roles=["registered"])
    client = portal.client()
    form_page = client.get("/go/atlas").follow().click("Register")
    assert "Atlas" in form_page.text
    done = client.submit(form_page.request.url, login="mei", email="m@x.example", password=PASSWORD)
    assert done.follow().location == "https://atlas.example/"
    assert [event.via for event in portal.events("registration")] == ["form"]


@pytest.mark.parametrize("elsewhere", ["//other.example", "https://other.example", "/\\other"])
def test_next_never_leaves_the_site(portal, elsewhere):
    values = {"login": "mei", "email": "m@x.example", "password": PASSWORD, "next": elsewhere}
    assert portal.client().submit("/register", **values).location == portal.url + "/"


def test_the_api_gives_the_lowest_tier_whatever_is_asked(portal):
    reply = register(portal.client(), roles=["manager"], card="123")
    assert reply.json["reader"]["roles"] == ["registered"]
    assert reply.json["confirmation_required"] is False
    assert "Set-Cookie" not in reply.headers
    portal.client("mei").get("/manage", status=403)


def test_logins_ignore_case_spaces_and_width(portal):
    register(portal.client(), "  ＭＥＩ\u200b ")
    assert register(portal.client(), "Mei", 409).json["code"] == "taken"
    portal.client(" mEi\u3000")


@pytest.mark.parametrize("login", ["0012345", "１２３４５", " 12 345 ", "123-45", "12\u200b345"])
def test_a_card_number_cannot_be_registered(portal, login):
    assert register(portal.client(), login, 400).json["code"] == "card_number"


def test_the_sites_card_pattern_counts_in_any_case(make_portal):
    client = make_portal({"card_pattern": "NL[0-9]{4}"}).client()
    assert register(client, "nl1234", 400).json["code"] == "card_number"
    register(client, "1234")


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("login", " "),
        ("login", "<b>"),
        ("login", "x" * 65),
        ("login", "a\0b"),
        ("login", "\ud800"),
        ("login", 7),
        ("password", "short"),
        ("password", None),
        ("email", ""),
        ("email", "nobody"),
        ("email", "a@x.example\r\nBcc: b@x.example"),
        ("email", "=?utf-8?q?b=40y.example?=@x.example"),
    ],
)
def test_bad_input_names_its_field_and_changes_nothing(portal, field, value):
    assert register(portal.client(), status=400, **{field: value}).json["field"] == field
    assert portal.run(lambda work: work.library.readers.count()) == 0
    assert not mails(portal)


def test_it_can_be_turned_off(make_portal):
    client = make_portal({"registration.open": "false"}).client()
    assert register(client, status=403).json["code"] == "registration_closed"
    client.get("/register", status=403)
    client.press("/register", 403, login="mei", email="m@x.example", password=PASSWORD)


def test_form_and_api_share_one_limit_for_each_address(make_portal):
    portal = make_portal({"limits.registrations_per_hour": 1})
    values = {"email": "m@x.example", "password": PASSWORD}
    portal.client().submit("/register", login="one", **values)
    assert int(register(portal.client(), "two", 429).headers["Retry-After"]) > 3000
    register(portal.client(address="198.51.100.1"), "two")
    portal.travel(3601)
    register(portal.client(), "three")


def test_racing_registrations_give_one_account_and_one_mail(make_portal):
    portal = make_portal({"limits.registrations_per_hour": 6})
    clients = [portal.client() for _each in range(6)]
    with ThreadPoolExecutor(6) as pool:
        statuses = sorted(pool.map(lambda c: register(c, status="*").status_int, clients))
    assert statuses == [201, 409, 409, 409, 409, 409]
    assert len(mails(portal)) == 1


def test_the_mailed_link_confirms_only_when_its_button_is_pressed(portal):
    register(portal.client())
    (message,) = mails(portal)
    assert message["To"] == "mei@reader.example"
    portal.client().get(link_in(message))
    assert is_unconfirmed(portal)
    portal.client().submit(link_in(message))
    assert not is_unconfirmed(portal)


def test_a_site_can_demand_confirmation_first(make_portal):
    portal = make_portal({"registration.require_confirmation": "true"})
    client = portal.client()
    values = {"login": "mei", "password": PASSWORD}
    client.submit("/register?next=/go/atlas", email="m@x.example", **values)
    client.get("/account", status=303)
    assert client.post_json("/api/v1/session", values, status=401).json["code"] == "unconfirmed"
    assert client.submit(link_in(mails(portal)[0])).location.endswith("/login?next=/go/atlas")
    client.sign_in("mei")


def test_mail_is_in_the_language_of_the_registration(portal):
    client = portal.client()
    client.get("/?lang=zh")
    register(client, "李梅")
    (message,) = mails(portal)
    assert "确认" in message["Subject"]
    assert "李梅" in message.get_content()
