"""Settings made in the browser."""

from contextlib import closing

import pytest

from mylib.errors import Conflict
from mylib.i18n import Message
from mylib.protocols.saml.computed_ids import RECIPES
from mylib.protocols.saml.names import CATEGORIES
from mylib.services.accounts.readers import update_reader
from mylib.services.setting_up import federation_options
from mylib.services.setting_up.first_manager import setup_link
from mylib.settings.saml import OLD_SOURCES
from tests.support.machine import free_port
from tests.support.openid import MockProvider
from tests.support.sites import PASSWORD, Portal, command

READERS, LIMITS, MAIL = (f"/manage/settings/{name}" for name in ("readers", "limits", "mail"))
METHODS = "/manage/settings/sign-in"
SECRET = "a-sample-secret"


def stored(portal):
    return portal.run(lambda work: dict(work.library.stored_settings))


def errors(reply):
    return {each["name"] for each in reply.html.select("[aria-invalid]")}


@pytest.mark.stores
def test_a_change_reaches_another_process_at_its_next_request(portal, boss):
    other = Portal(portal.ini)
    try:
        other.client().get("/register", status=200)
        boss.submit(READERS, **{"registration.open": False})
        other.client().get("/register", status=403)
        boss.submit("/manage/settings", language="zh")
        assert other.client().get("/").html.html["lang"] == "zh-Hans"
    finally:
        other.close()


def test_saving_any_page_unchanged_stores_nothing(portal, boss):
    before = stored(portal)
    tabs = [link["href"] for link in boss.get("/manage/settings").html.select(".tabs a")]
    methods = [link["href"] for link in boss.get(METHODS).html.select("tbody a")]
    assert len(tabs + methods) >= 14
    for page in {*tabs, *methods} - {METHODS}:
        boss.submit(page, status=303)
    assert stored(portal) == before
    assert portal.events("settings") == []


def test_numbers_are_typed_in_their_units_and_take_effect(portal, boss):
    boss.submit(LIMITS, **{"reports.keep_events": "30", "limits.body": "2"})
    settings = portal.run(lambda work: work.settings)
    assert (settings.reports.keep_events, settings.limits.body) == (30 * 86400, 2 * 10**6)
    assert "After 30 days" in portal.client().get("/about/privacy")
    portal.client().press("/login", padding="x" * 1_500_000, status=400)
    assert "mylib.reports.keep_events" in portal.events("settings")[0].note
    assert portal.events("settings")[0].actor == "boss"

    boss.submit(LIMITS, **{"limits.body": ""})
    portal.client().press("/login", padding="x" * 1_500_000, status=413)


def test_the_visitors_role_chooses_their_list(portal, boss):
    portal.add_database("cards", roles=["cardholder"])
    assert portal.client().listed() == {}
    boss.submit(READERS, **{"portal.visitors_role": "cardholder"})
    assert list(portal.client().listed()) == ["cards"]
    boss.press(READERS, status=400, **{"portal.visitors_role": "manager"})


def test_the_ini_wins_and_shows_as_locked(make_portal):
    portal = make_portal(
        {"registration.open": "no", "mail.server": "a.example:25", "mail.password": SECRET}
    )
    portal.add_reader("boss", "manager")
    boss = portal.client("boss")
    portal.store_settings({"registration.open": "true"})
    assert "Locked: mylib.registration.open" in boss.get(READERS)
    boss.press(READERS, **{"registration.open": "true"})
    portal.client().get("/register", status=403)

    # Nor can the ini's password be sent somewhere else, or in the clear.
    assert SECRET not in boss.get(MAIL)
    boss.press(MAIL, **{"mail.server": "b.example:25", "mail.security": "none"})
    mail = portal.run(lambda work: work.settings.mail)
    assert (mail.server.host, mail.security) == ("a.example", "starttls")


def test_a_secret_is_sealed_never_shown_and_does_not_follow_its_server(portal, boss):
    boss.submit(MAIL, **{"mail.server": "a.example:587", "mail.password": SECRET})
    boss.submit(MAIL, **{"mail.user": "portal"})
    assert portal.run(lambda work: work.settings.mail.password) == SECRET
    assert SECRET not in boss.get(MAIL).text + str(portal.events()) + str(stored(portal))

    moved = boss.submit(MAIL, status=400, **{"mail.server": "b.example:587"})
    assert errors(moved) == {"mail.password"}
    boss.submit(MAIL, status=303, **{"mail.server": "b.example:587", "mail.password.remove": True})
    assert portal.run(lambda work: work.settings.mail.password) == ""


def test_every_bad_value_is_named_at_once_and_nothing_is_stored(portal, boss):
    before = stored(portal)
    typed = {"mail.server": "no port", "mail.sender": "nobody", "mail.user": "fine"}
    refused = boss.submit(MAIL, status=400, **typed)
    assert errors(refused) == {"mail.server", "mail.sender"}
    assert refused.html.select_one("[name='mail.user']")["value"] == "fine"
    typed = {"login.lifetime": "0", "verification.url": "ftp://x"}
    assert errors(boss.submit(READERS, status=400, **typed)) == set(typed)
    boss.submit(READERS, status=400, **{"verification.verifier": "http"})
    boss.submit(READERS, status=400, **{"registration.require_confirmation": True})
    boss.submit(f"{METHODS}/local", status=400, card_pattern="(")
    assert "mylib.ldap" in boss.submit(f"{METHODS}/ldap", status=400, is_on=True)
    assert stored(portal) == before


def test_no_change_locks_out_the_last_manager(portal, boss):
    radius = {"upstream_radius.address": "127.0.0.1:9", "upstream_radius.secret": SECRET}
    assert "only way" in boss.submit(f"{METHODS}/local", is_on=False, status=409)
    boss.submit(f"{METHODS}/radius", is_on=True, status=303, **radius)
    assert "no manager" in boss.submit(f"{METHODS}/local", is_on=False, status=409)

    boss.submit(MAIL, **{"mail.server": "127.0.0.1:9"})
    portal.run(lambda w: setattr(w.library.readers.by_login("boss"), "email_unconfirmed", True))
    boss.submit(READERS, status=409, **{"registration.require_confirmation": True})

    # With a manager who signs in upstream, that upstream is then the one to keep as it is.
    portal.add_reader("remote", "manager", authenticator="radius")
    boss.submit(f"{METHODS}/local", is_on=False, status=303)
    boss.submit(f"{METHODS}/radius", status=409, **{"upstream_radius.secret": "another"})
    boss.submit(f"{METHODS}/local", is_on=True, status=303)
    portal.client().sign_in("boss", PASSWORD)


def test_a_further_provider_gets_its_button_and_can_be_removed(portal, boss):
    page = boss.submit(METHODS, kind="oidc", name="Campus").location
    assert f"{portal.url}/login/campus/callback" in boss.get(page)
    given = {
        "issuer": "https://id.example",
        "client_id": "c",
        "client_secret": SECRET,
        "label": "Go!",
    }
    boss.submit(
        page, is_on=True, status=303, **{f"provider.campus.{n}": v for n, v in given.items()}
    )
    assert "Go!" in portal.client().get("/login")
    for taken in ("campus", "ldap", "a b"):
        assert errors(boss.submit(METHODS, name=taken, status=(400, 409))) == {"name"}

    boss.press(f"{page}/remove", status=409)
    boss.submit(page, is_on=False)
    boss.press(f"{page}/remove")
    assert "Go!" not in portal.client().get("/login")
    assert not [name for name in stored(portal) if name.startswith("provider.")]


def test_the_test_buttons_name_a_server_that_is_down(portal, boss):
    address = f"127.0.0.1:{free_port()}"
    boss.submit(MAIL, **{"mail.server": address})
    assert f"{address} did not take the message" in boss.submit(MAIL, "test", status=400)
    boss.submit(f"{METHODS}/sip2", **{"sip2.address": address})
    reply = boss.submit(f"{METHODS}/sip2", "test", status=(400, 503))
    assert "refused" in reply.html.select_one("#test .notice").text


def test_what_no_longer_parses_is_left_out_and_reported(portal, boss):
    portal.store_settings({"verification.verifier": "gone", "registration.open": "false"})
    portal.client().get("/register", status=403)
    assert "mylib.verification.verifier" in boss.get("/manage")
    boss.submit(READERS, status=303, **{"verification.verifier": "review"})
    assert "mylib.verification.verifier" not in boss.get("/manage")


def test_the_lists_offer_everything_that_the_ini_takes():
    options = {o.name: o for o in federation_options.FEDERATION + federation_options.TAKEOVER}
    assert set(options["saml.old_name_id"].choices(None)) == {"", *RECIPES}
    assert set(options["saml.old_source"].choices(None)) == set(OLD_SOURCES)
    assert set(options["saml.categories"].choices(None)) == set(CATEGORIES)


def test_unticking_every_role_gives_none_and_not_the_default(portal, boss):
    page = f"{METHODS}/sip2"
    boss.submit(page, status=303, **{"sip2.roles": []})
    assert portal.run(lambda work: work.settings.sip2.roles) == ()
    assert not boss.get(page).html.select("[name='sip2.roles'][checked]")
    assert "to “”" in str(Message.loads(portal.events("settings")[-1].note))
    boss.submit(page, status=303)
    assert len(portal.events("settings")) == 1
    boss.submit(page, status=303, **{"sip2.roles": ["cardholder"]})
    assert portal.run(lambda work: work.settings.sip2.roles) == ("cardholder",)


@pytest.mark.parametrize(
    ("page", "name", "typed"),
    [
        (f"{METHODS}/local", "card_pattern", ["a{99999999999999999999}", "(" * 499]),
        ("/manage/settings/takeover", "saml.entity_id", ["http://["]),
        (
            "/manage/settings/federation",
            "scope",
            ["https://library.example", "@library.example", "my library", "图书馆.example"],
        ),
    ],
)
def test_what_would_break_other_pages_or_assertions_is_refused(portal, boss, page, name, typed):
    for text in typed:
        assert errors(boss.submit(page, status=400, **{name: text})) == {name}
    portal.client().get("/nothing/here", status=404)


def test_a_domain_is_taken_as_the_scope(portal, boss):
    boss.submit("/manage/settings/federation", status=303, scope="lib-1.example")
    assert portal.run(lambda work: work.settings.scope) == "lib-1.example"


def test_a_manager_by_a_providers_rule_cannot_lock_themselves_out(portal):
    rule, page = "manager: groups = admins", f"{METHODS}/oidc"
    with MockProvider() as provider:
        given = provider.settings(claim_roles=rule) | {"authenticators": "local oidc"}
        portal.store_settings({name: str(text) for name, text in given.items()})
        link = portal.run(setup_link)
        provider.claims, boss = {"groups": ["admins"]}, portal.client()
        provider.sign_in(boss)
    for change in ({"is_on": False}, {"oidc.claim_roles": ""}, {"oidc.client_id": "other"}):
        assert "no manager" in boss.submit(page, status=409, **change)
    boss.submit(page, status=303, **{"oidc.label": "Campus"})

    # Such a site has a manager, so whoever reads its log must not be able to become one.
    assert portal.run(setup_link) == ""
    assert "already set up" in portal.client().get(link, status=403)

    portal.add_reader("spare", "manager")
    boss.submit(page, status=303, **{"oidc.claim_roles": ""})


def test_a_manager_who_awaits_confirmation_cannot_be_left_as_the_last(portal, boss):
    portal.store_settings({"registration.require_confirmation": "true"})
    portal.add_reader("barred", "manager", email="b@library.example", email_unconfirmed=True)
    with pytest.raises(Conflict, match="last manager"):
        portal.run(lambda w: update_reader(w, w.library.readers.by_login("boss"), disabled=True))


def test_settings_and_their_secrets_survive_a_backup(portal, boss, tmp_path):
    boss.submit(MAIL, **{"mail.server": "127.0.0.1:9", "mail.password": SECRET})
    portal.command("backup", tmp_path / "backup")
    command("restore", tmp_path / "backup", tmp_path / "new")
    with closing(Portal(tmp_path / "new" / "mylib.ini")) as restored:
        assert restored.site.settings.mail.password == SECRET
