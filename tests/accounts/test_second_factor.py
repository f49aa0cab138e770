from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.accounts import Phone, is_signed_in, try_password
from tests.support.radius import add_gateway, launch_ticket, listening, top_up
from tests.support.sites import PASSWORD


@pytest.fixture
def phone(portal):
    portal.add_reader("boss", "manager", "verified", email="boss@library.example")
    return Phone(portal, portal.client("boss"))


def halfway(portal, password=PASSWORD):
    """A browser that has given the password, and the address where it was sent."""
    client = portal.client()
    return client, client.submit("/login?next=/manage", login="boss", password=password).location


def test_the_password_alone_opens_nothing(portal, phone):
    portal.add_database("atlas")
    client, code_page = halfway(portal)
    for path in ("/manage", "/account", "/account/data", "/account/second-factor", "/go/atlas"):
        assert "/login?" in client.get(path).location
    bearer = {"Authorization": f"Bearer {client.cookies['mylib_ticket']}"}
    portal.client().post_json("/api/v1/databases/atlas/launch", {}, headers=bearer, status=401)
    client.submit(code_page, code="000000x", status=401)
    client.submit(code_page, code=phone.code()).follow(status=200)


def test_the_api_asks_for_the_code_too(portal, phone):
    refused = try_password(portal, "boss")
    assert (refused.status_int, refused.json["code"]) == (401, "second_factor_required")
    assert try_password(portal, "boss", "a guess", code=phone.code()).status_int == 401
    token = try_password(portal, "boss", code=phone.code()).json["token"]
    portal.client().delete("/api/v1/session", headers={"Authorization": f"Bearer {token}"})


@pytest.mark.stores
def test_a_code_works_once_even_in_a_race(portal, phone):
    for code in (phone.code(), phone.recovery_codes[0].upper()):
        with ThreadPoolExecutor(3) as pool:
            replies = pool.map(lambda each: try_password(portal, "boss", code=each), [code] * 3)
        assert sorted(reply.status_int for reply in replies) == [200, 401, 401]


def test_the_clock_may_be_one_step_off_and_no_more(portal, phone):
    portal.travel(to="2099-01-01T00:00:05")
    for delay, status in ((30, 200), (60, 401)):
        code = phone.code()
        portal.travel(delay)
        assert try_password(portal, "boss", code=code).status_int == status


def test_guesses_are_counted_over_all_addresses(portal, phone):
    for number in range(10):
        assert (
            try_password(portal, "boss", PASSWORD, f"198.51.100.{number}", code="1").status_int
            == 401
        )
    assert try_password(portal, "boss", code=phone.code()).status_int == 429
    portal.travel(3600)
    assert try_password(portal, "boss", code=phone.code()).status_int == 200


def test_a_half_finished_sign_in_goes_stale(portal, phone):
    client, code_page = halfway(portal)
    portal.travel(601)
    assert client.get(code_page).location.endswith("/login?next=/manage")


def test_a_password_reset_does_not_skip_it(portal, phone):
    link = portal.command("reader", "reset-link", "boss").stdout.strip()
    portal.client().submit(link, password="another passphrase")
    client, _code_page = halfway(portal, "another passphrase")
    assert not is_signed_in(client)


def test_enrolling_needs_both_proofs_and_ends_other_logins(portal):
    portal.add_reader("boss", "manager")
    client, elsewhere = portal.client("boss"), portal.client("boss")
    offer = client.get("/account/second-factor")
    for current, fault in (("a guess", "current"), (PASSWORD, "code")):
        offer.forms[1]["current"], offer.forms[1]["code"] = current, "1"
        again = offer.forms[1].submit(status=400).html
        assert again.select_one("[aria-invalid]")["name"] == fault
        assert again.select_one("#key") == offer.html.select_one("#key")
    phone = Phone(portal, client)
    assert (is_signed_in(client), is_signed_in(elsewhere)) == (True, False)
    kept = (portal.site.settings.data / "Data.fs").read_bytes()
    assert not [each for each in (phone.key, *phone.recovery_codes) if each.encode() in kept]
    client.submit("/account/password", current=PASSWORD, password="another passphrase")
    client.get("/manage", status=200)


@pytest.mark.parametrize("role", ["manager", "editor", "editor of one folder"])
def test_a_site_can_require_it_of_all_staff(make_portal, role):
    portal = make_portal({"login.require_second_factor": "true"})
    path = portal.add_database("atlas", "Maps")
    portal.add_reader("reader")
    portal.add_reader("staff", *([role] if " " not in role else []))
    if " " in role:
        portal.command("grant", "--folder", "Maps", "--reader", "staff", "--editor")
    client = portal.client("staff")
    for staff_page in ("/manage", f"{path}/@@edit"):
        assert client.get(staff_page).location.endswith("/account/second-factor")
    Phone(portal, client)
    client.get(f"{path}/@@edit", status=200)
    assert "staff" not in portal.client("reader").get("/account/second-factor").html.main.text


def test_renewing_and_removing_need_a_code(portal, phone):
    client, code_page = halfway(portal)
    client.submit(code_page, code=phone.recovery_codes[0])
    assert "9 recovery codes" in client.get("/account/security").text
    client.submit("/account/second-factor/codes", code=phone.code())
    client.submit("/account/second-factor/remove", code=phone.recovery_codes[1], status=401)
    client.submit("/account/second-factor/remove", code=phone.code())
    assert is_signed_in(portal.client("boss"))


def test_a_command_resets_a_lost_one_without_admitting_a_waiting_login(portal, phone):
    waiting, _code_page = halfway(portal)
    portal.command("reader", "reset-second-factor", "boss")
    assert not is_signed_in(waiting)
    assert is_signed_in(portal.client("boss"))
    portal.command("reader", "reset-second-factor", "boss", status=1)


def test_radius_takes_a_ticket_but_not_the_password(portal, phone):
    add_gateway(portal, pool="main")
    portal.add_database("atlas", access="vpn", gateway="vpn")
    top_up(portal, "main", 10**9)
    client, code_page = halfway(portal)
    client.submit(code_page, code=phone.code())
    with listening(portal) as radius:
        assert not radius.ask("boss", PASSWORD).accepted
        assert radius.ask("boss", launch_ticket(client, "atlas")).accepted


def test_the_log_shows_a_password_that_came_without_its_code(portal, phone):
    try_password(portal, "boss")
    assert portal.events("sign_in")[-1].outcome == "second_factor_required"
