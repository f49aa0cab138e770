"""Passkeys, as a sign-in by themselves and as a second factor."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mylib.errors import Unauthenticated
from mylib.protocols import passkeys
from tests.peers.sip2 import ScriptedSystem
from tests.support import browser
from tests.support.accounts import Phone, is_signed_in, stored, try_password
from tests.support.machine import free_port
from tests.support.passkeys import PRESENT, Device, encoded, options_on, send
from tests.support.radius import add_gateway, listening, top_up
from tests.support.sites import PASSWORD
from tests.support.upstreams import CARD, PIN, card_reply, sip2_settings

URL = "https://portal.example"
ADD, WHEN = "/account/passkeys/add", "/account/second-factor/when"


@pytest.fixture
def portal(make_portal):
    portal = make_portal({"url": URL})
    portal.add_reader("mei", "verified", email="mei@reader.example")
    return portal


@pytest.fixture
def mei(portal):
    return portal.client("mei")


@pytest.fixture
def device(mei):
    device = Device(URL)
    device.codes = [each.text for each in device.register(mei).html.select(".codes code")]
    return device


def halfway(portal, login="mei", password=PASSWORD):
    client = portal.client()
    return client, client.submit("/login", login=login, password=password).location


def removal_links(client):
    return [link["href"] for link in client.get("/account/security").html.select("#passkeys a")]


@pytest.mark.stores
def test_it_signs_in_alone_and_is_the_passwords_second_step(portal, device):
    client = portal.client()
    assert device.use(client, "/login?next=/account").location == f"{URL}/account"
    assert is_signed_in(client)
    assert portal.events("sign_in")[-1].via == "passkey"

    client, step = halfway(portal)
    assert not is_signed_in(client)
    device.use(client, step)
    assert is_signed_in(client)

    assert try_password(portal, "mei").json["code"] == "second_factor_required"
    assert try_password(portal, "mei", code="123456").status_int == 401
    assert try_password(portal, "mei", code=device.codes[0]).status_int == 200


def test_a_wrong_answer_signs_nobody_in(portal, device):
    device.use(client := portal.client())
    client.reset()
    faults = {
        "origin": "https://proxied.portal.example",
        "host": "example",
        "flags": PRESENT,
        "counter": 0,
        "key": Device(URL).key,
        "id": b"another",
        "handle": encoded(portal.add_reader("other").to_bytes(8)),
    }
    for name, wrong in faults.items():
        right = getattr(device, name)
        setattr(device, name, wrong)
        assert "passkey" in device.use(client, status=401).html.select_one("form .bad").text
        assert portal.events("sign_in")[-1].outcome == "wrong_passkey", name
        setattr(device, name, right)
    for junk in ("", "[]", "[" * 5000, '{"response": {"clientDataJSON": 7}}'):
        send(client, client.get("/login"), junk, 401)
    assert not is_signed_in(client)
    device.use(client)


def test_a_challenge_serves_once_in_its_own_browser_and_in_time(portal, mei):
    device = Device(URL, step=0)
    device.register(mei)
    client, other = portal.client(), portal.client()
    page = client.get("/login")
    answer, before = device.get(options_on(page)), dict(client.cookies)
    send(other, other.get("/login"), answer, 401)
    send(client, page, answer, 303)
    client.reset()
    client.extra_environ["HTTP_COOKIE"] = "; ".join(map("=".join, before.items()))
    assert "already been used" in send(client, page, answer, 401).text

    page = other.get("/login")
    portal.travel(601)
    send(other, page, device.get(options_on(page)), 401)


def test_someone_elses_passkey_is_no_second_step(portal, device):
    portal.add_reader("other")
    Device(URL).register(portal.client("other"))
    client, step = halfway(portal, "other")
    device.use(client, step, 401)
    assert not is_signed_in(client)


def test_adding_needs_the_password_and_a_verified_user(portal, mei):
    page = mei.submit(ADD, name="", current="a guess", status=400)
    assert len(page.html.select("[aria-invalid]")) == 2
    device, other = Device(URL), portal.client("mei")
    offered = other.submit(ADD, name="Theirs", current=PASSWORD)
    mei.press(ADD, form="passkey", passkey=device.create(options_on(offered)), status=401)
    device.flags = PRESENT
    device.register(mei, status=401)
    assert stored(portal, "mei", "passkeys") == ()


def test_several_are_named_and_removed_after_fresh_proof(portal, mei, device):
    second = Device(URL)
    mei.submit(ADD, name="My phone", current=PASSWORD, status=409)
    second.register(mei, "<b>Key</b>", status=303)
    assert "<b>Key</b>" in mei.get("/account/security").html.select_one("#passkeys").text
    device.use(thief := portal.client())
    portal.travel(601)
    first, last = removal_links(mei)
    step = mei.press(first, current=PASSWORD).location
    assert mei.get(ADD).location.startswith(f"{URL}/login/code")
    second.use(mei, step)
    mei.submit(first, current="a guess", status=400)
    mei.submit(first, current=PASSWORD)
    assert not is_signed_in(thief)
    device.use(thief, status=401)

    waiting, _step = halfway(portal)
    mei.submit(last, current=PASSWORD)
    assert (is_signed_in(waiting), is_signed_in(portal.client("mei"))) == (False, True)
    assert stored(portal, "mei", "recovery_codes") == ()


def test_the_app_comes_and_goes_beside_a_passkey(portal, mei, device):
    phone = Phone(portal, mei)
    assert phone.recovery_codes == []
    mei.submit("/account/second-factor/remove", code=phone.code())
    assert try_password(portal, "mei").status_int == 401
    device.use(mei)
    mei.submit("/account/second-factor/codes", current=PASSWORD)
    assert try_password(portal, "mei", code=device.codes[0]).status_int == 401


def test_on_demand_the_password_opens_the_account_but_changes_no_factor(portal, mei, device):
    add_gateway(portal, pool="main")
    portal.add_database("atlas", access="vpn", gateway="vpn")
    top_up(portal, "main", 10**9)
    with listening(portal) as radius:
        assert not radius.ask("mei", PASSWORD).accepted
        mei.submit(WHEN, when="demand", current=PASSWORD)
        assert radius.ask("mei", PASSWORD).accepted
    client = portal.client("mei")
    client.submit("/account/password", current=PASSWORD, password="another passphrase")
    factors = ("/account/second-factor", "/account/second-factor/codes")
    for path in (ADD, WHEN, *factors, *removal_links(client)):
        assert "/login/code?" in client.press(path, current="another passphrase").location

    link = portal.command("reader", "reset-link", "mei").stdout.strip()
    portal.client().submit(link, password=PASSWORD)
    assert try_password(portal, "mei").json["code"] == "second_factor_required"


def test_staff_who_must_have_one_need_it_at_every_sign_in(make_portal):
    portal = make_portal({"url": URL, "login.require_second_factor": "true"})
    portal.add_reader("boss", "manager", second_factor_on_demand=True)
    boss = portal.client("boss")
    Device(URL).register(boss)
    assert boss.get("/manage").follow().location == URL + WHEN
    boss.press(WHEN, when="demand", current=PASSWORD, status=400)
    boss.submit(WHEN, current=PASSWORD)
    boss.get("/manage", status=200)


def test_disabling_resetting_and_deleting_are_not_got_round(portal, mei, device):
    [exported] = mei.get("/account/data").json["second_factor"]["passkeys"]
    assert exported["name"] == "My phone"
    portal.command("reader", "disable", "mei")
    assert "disabled" in device.use(portal.client(), status=401).text
    portal.command("reader", "enable", "mei")
    portal.add_reader("boss", "manager")
    boss = portal.client("boss")
    page = boss.get(f"/manage/readers/{stored(portal, 'mei', 'id')}")
    boss.submit(page.click(href="reset-second-factor").request.path)
    device.use(portal.client(), status=401)
    device.register(mei := portal.client("mei"))
    mei.submit("/account/delete", current=PASSWORD)
    device.use(portal.client(), status=401)


def test_a_card_is_still_checked_at_the_library_system(make_portal):
    with ScriptedSystem(card_reply()) as system:
        portal, device = make_portal({"url": URL, **sip2_settings(system.port)}), Device(URL)
        device.register(portal.client().sign_in(CARD, PIN), password=PIN)
        assert "usual way" in device.use(portal.client(), status=401).text
        client, step = halfway(portal, CARD, PIN)
        device.use(client, step)
        assert is_signed_in(client)


def test_a_site_at_an_address_offers_none(make_portal):
    portal = make_portal()
    portal.add_reader("mei")
    client = portal.client("mei")
    assert "passkey" not in (client.get("/login").text + client.get("/account/security").text)
    assert "no host name" in client.get(ADD, status=409).text


@settings(max_examples=60)
@given(st.binary(max_size=200), st.sampled_from(["clientDataJSON", "attestationObject"]))
def test_damage_is_a_refusal(junk, part):
    options = passkeys.creation_options(URL, "Sample", "a challenge", b"1", "mei", ())
    answer = json.loads(Device(URL).create(options))
    answer["response"][part] = encoded(junk)
    with pytest.raises(Unauthenticated):
        passkeys.verify_creation(URL, passkeys.read_answer(json.dumps(answer)))


@pytest.mark.browser
def test_in_chromium(make_portal, page):
    port = free_port()
    portal = make_portal({"url": f"http://localhost:{port}", "listen": f"127.0.0.1:{port}"})
    portal.listen().add_reader("mei")
    tools = page.context.new_cdp_session(page)
    tools.send("WebAuthn.enable")
    able = dict.fromkeys(("hasResidentKey", "hasUserVerification", "isUserVerified"), True)
    options = {"protocol": "ctap2", "transport": "internal", **able}
    tools.send("WebAuthn.addVirtualAuthenticator", {"options": options})

    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name).click()

    def ask_for_one(name):
        page.goto(portal.url + ADD)
        page.get_by_label("Current password").fill(PASSWORD)
        page.get_by_label("Name of the passkey").fill(name)
        press("Continue")

    page.goto(f"{portal.url}/login")
    browser.sign_in(page, "mei")
    ask_for_one("我的电脑")
    press("Make the passkey")
    assert page.locator(".codes code").count() == 10
    ask_for_one("Again")
    page.get_by_role("button", name="Make the passkey").click()
    page.get_by_text("already has a passkey").wait_for()

    for with_password in (False, True):
        page.context.clear_cookies()
        page.goto(f"{portal.url}/account/security")
        if with_password:
            browser.sign_in(page, "mei")
            assert "/login/code" in page.url
        press("Use a passkey")
        assert "Last used" in page.locator("#passkeys").inner_text()
