"""Signing in with the account's confirmed e-mail address."""

from types import SimpleNamespace

import pytest

from mylib.protocols.radius.accounting import Status
from mylib.security import credentials
from mylib.security.authenticators.upstream import Upstream
from mylib.security.credentials import attempt_of
from tests.support.accounts import is_signed_in, try_password
from tests.support.mail import link_in, mails
from tests.support.radius import add_gateway, listening, top_up
from tests.support.sites import PASSWORD

ADDRESS = "mei@reader.example"


def who(portal, typed, password=PASSWORD):
    return try_password(portal, typed, password).json.get("reader", {}).get("login")


def register(portal, login, email=ADDRESS, status=201):
    body = {"login": login, "email": email, "password": PASSWORD}
    return portal.client().post_json("/api/v1/readers", body, status=status)


def test_it_works_once_confirmed_and_as_people_type_it(portal):
    register(portal, "mei")
    refused = portal.client().submit("/login", login=ADDRESS, password=PASSWORD, status=401)
    assert "once it is confirmed" in refused.text
    portal.client().submit(link_in(mails(portal)[0]))
    client = portal.client()
    client.submit("/login", login=" Mei＠Reader.Example ", password=PASSWORD)
    assert is_signed_in(client)
    assert (who(portal, ADDRESS), who(portal, ADDRESS, "a guess")) == ("mei", None)


def test_radius_takes_it_and_charges_the_account(portal):
    mei = portal.add_reader("mei", "verified", email=ADDRESS)
    add_gateway(portal, pool="main")
    portal.add_database("atlas", access="vpn", gateway="vpn")
    top_up(portal, "main", 10**9)
    with listening(portal) as radius:
        assert radius.ask(ADDRESS, PASSWORD).accepted
        radius.report(Status.STOP, "s1", ADDRESS, 0, 5 * 10**6)
    assert portal.events("radius")[0].reader_id == mei
    assert "5 MB" in portal.client("mei").get("/account").html.select_one("#traffic").text


def test_a_shared_address_means_nobody_but_strangers_cannot_share_it(portal):
    portal.add_reader("mei", email=ADDRESS)
    portal.add_reader("old-card", email=ADDRESS, disabled=True)
    register(portal, "stranger")
    register(portal, ADDRESS.upper(), status=409)
    assert who(portal, ADDRESS) == "mei"
    portal.add_reader("child", email=ADDRESS)
    assert (who(portal, ADDRESS), who(portal, "child")) == (None, "child")


def test_a_login_that_looks_like_an_address_keeps_working(portal):
    portal.add_reader(ADDRESS)
    portal.add_reader("mei", email=ADDRESS)
    assert who(portal, ADDRESS) == ADDRESS


def test_the_throttle_counts_the_account_once(make_portal):
    portal = make_portal({"limits.failed_sign_ins": 2})
    portal.add_reader("mei", email=ADDRESS)
    for typed in ("mei", ADDRESS):
        assert try_password(portal, typed, "a guess").status_int == 401
    assert [try_password(portal, typed).status_int for typed in ("mei", ADDRESS)] == [429, 429]


@pytest.mark.parametrize(
    ("holders", "asked"),
    [([], [ADDRESS]), (["local"], []), (["local", "radius"], []), (["radius"], ["reader0"])],
)
def test_the_password_goes_only_to_the_accounts_authenticator(
    make_portal, monkeypatch, holders, asked
):
    upstream = {"upstream_radius.address": "127.0.0.1:9", "upstream_radius.secret": "sample"}
    portal, seen = make_portal({"authenticators": "local radius", **upstream}), []
    radius = Upstream("radius", lambda login, _password, _findings: seen.append(login))
    in_use = SimpleNamespace(upstreams={"radius": radius})
    monkeypatch.setattr(credentials, "authenticators_of", lambda _work: in_use)
    for number, name in enumerate(holders):
        portal.add_reader(f"reader{number}", email=ADDRESS, authenticator=name)
    assert (who(portal, ADDRESS, "a guess"), seen) == (None, asked)


def test_a_directory_keeps_the_names_of_its_own_accounts(make_portal):
    portal = make_portal({"ldap.domain": "reader.example"})
    portal.add_reader("local-mei", email=ADDRESS)
    assert portal.run(lambda work: attempt_of(work, ADDRESS, "").login) == "local-mei"
    portal.add_reader("mei", authenticator="ldap")
    assert portal.run(lambda work: attempt_of(work, ADDRESS, "").login) == "mei"
