"""Signing in through real SimpleSAMLphp."""

import base64
from http.cookiejar import CookieJar
from urllib.parse import urlsplit

import pytest

from mylib.protocols.saml import bindings
from tests.peers.simplesamlphp import PASSWORD, SCOPE, simplesamlphp
from tests.support.upstreams import CARD, PIN, WRONG, attempt, logins, sip2_settings

pytestmark = pytest.mark.peer

AFFILIATION, PRINCIPAL = "urn:oid:1.3.6.1.4.1.5923.1.1.1.9", "urn:oid:1.3.6.1.4.1.5923.1.1.1.6"
LIN = f"lin@{SCOPE}"
USERS = {
    "lin": {
        AFFILIATION: [f"student@{SCOPE}", f"member@{SCOPE}"],
        PRINCIPAL: [LIN],
        "urn:oid:2.16.840.1.113730.3.1.241": ["林 Sample"],
    },
    "omar": {AFFILIATION: ["staff@elsewhere.example"], PRINCIPAL: ["omar@elsewhere.example"]},
}
ROLES = f"""
  verified: eduPersonScopedAffiliation = member@{SCOPE}
  cardholder: {AFFILIATION} = staff@elsewhere.example"""


@pytest.fixture(scope="module")
def campus(tmp_path_factory):
    """On localhost, which for a browser is another site than the portal's 127.0.0.1."""
    with simplesamlphp(tmp_path_factory.mktemp("campus"), USERS, host="localhost") as provider:
        yield provider


@pytest.fixture
def connect(make_portal, campus, tmp_path):
    def connect(settings=None, provider=campus):
        (tmp_path / "campus.xml").write_bytes(provider.metadata())
        portal = make_portal(
            {
                "authenticators": "local saml",
                "upstream_saml.metadata": tmp_path / "campus.xml",
                "upstream_saml.attribute_roles": ROLES,
                **(settings or {}),
            }
        )
        provider.trust(portal.client().get("/login/saml/metadata").body)
        portal.add_database("journals")
        return portal

    return connect


@pytest.fixture
def portal(connect):
    return connect()


def answer_for(client, campus, user="lin", **options):
    return campus.sign_in(client.get("/login/saml").location, user, **options)


def deliver(client, form):
    reply = client.post("/login/saml/acs", form, status="*")
    return reply.follow(status="*") if reply.status_int == 303 else reply


def refusal(portal, client, form):
    assert deliver(client, form).status_int in (400, 403)
    client.get("/account/card", status=303)
    return portal.events("sign_in")[-1].outcome


def signed_in(portal, campus, user="lin"):
    client = portal.client()
    assert deliver(client, answer_for(client, campus, user)).status_int == 303
    return client


@pytest.mark.browser
def test_a_browser_signs_in_across_sites_and_returns_to_its_page(portal, page):
    page.goto(f"{portal.listen().url}/login?next=/search%3Fq%3Djournals")
    page.click("text=Sign in through Sample University")
    page.fill("[name=username]", "lin")
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    page.wait_for_url(f"{portal.url}/search?q=journals")
    assert page.inner_text(".who") == "林 Sample"


def test_attributes_become_roles_within_the_providers_own_scope(portal, campus):
    for _visit in range(2):
        assert signed_in(portal, campus).listed() == {"journals": "open"}
    assert signed_in(portal, campus, "omar").listed() == {}
    assert [login[:5] for login in logins(portal)] == ["lin@c", "saml-"]
    assert attempt(portal, LIN, PASSWORD) == WRONG


def test_an_encrypted_assertion_with_a_transient_name(connect, tmp_path_factory):
    options = {
        "assertion.encryption": True,
        "saml20.sign.response": False,
        "validate.authnrequest": True,
        "authproc": {},
    }
    with simplesamlphp(tmp_path_factory.mktemp("other"), USERS, options=options) as other:
        portal = connect(provider=other)
        client = portal.client()
        form = answer_for(client, other)
        assert b"EncryptedAssertion" in base64.b64decode(form["SAMLResponse"])
        deliver(client, form)
        assert logins(portal) == [LIN]
        stranger = portal.client()
        assert refusal(portal, stranger, answer_for(stranger, other, "omar")) == "no_identifier"


def test_encrypted_assertions_are_read_at_every_stage_of_a_key_rollover(connect, tmp_path_factory):
    options = {"assertion.encryption": True, "nameid.encryption": True}
    with simplesamlphp(tmp_path_factory.mktemp("other"), USERS, options=options) as other:
        portal = connect(provider=other)
        # This provider checks no signature of ours, so it can go on with the old metadata.
        old = portal.client().get("/login/saml/metadata").body
        other.trust(old.replace(b'AuthnRequestsSigned="true"', b""))
        portal.command("key", "add")
        renewed = portal.client().get("/login/saml/metadata").body
        portal.command("key", "switch")
        assert signed_in(portal, other).listed() == {"journals": "open"}
        other.trust(renewed)
        portal.command("key", "retire")
        assert signed_in(portal, other).listed() == {"journals": "open"}


def test_a_wrong_password_gets_no_assertion(portal, campus):
    client = portal.client()
    form = answer_for(client, campus, password="wrong")
    assert "SAMLResponse" not in form
    assert refusal(portal, client, form) == "malformed"


def test_a_tampered_assertion_fails(portal, campus):
    client = portal.client()
    genuine = base64.b64decode(answer_for(client, campus)["SAMLResponse"])
    form = {"SAMLResponse": base64.b64encode(genuine.replace(b"student@", b"faculty@")).decode()}
    assert refusal(portal, client, form) == "bad_signature"


def test_a_replayed_assertion_fails_even_with_the_same_cookies(portal, campus):
    client = portal.client()
    form = answer_for(client, campus)
    client.post("/login/saml/acs", form)
    copy = portal.client()
    for cookie in client.cookiejar:
        copy.cookiejar.set_cookie(cookie)
    client.get("/login/saml/finish", status=303)
    assert "already been used" in copy.get("/login/saml/finish", status=403)
    assert refusal(portal, copy, form) == "replayed"


def test_an_assertion_for_another_browser_fails(portal, campus):
    unsuspecting, waiting = portal.client(), portal.client()
    waiting.get("/login/saml")
    for client in (unsuspecting, waiting):
        assert refusal(portal, client, answer_for(portal.client(), campus)) == "unrequested"
    assert logins(portal) == []


def test_an_assertion_for_another_site_fails(connect, campus):
    portal, other = connect(), connect()
    client = portal.client()
    client.get("/login/saml")
    assert refusal(portal, client, answer_for(other.client(), campus)) == "misaddressed"


def test_a_local_account_of_the_same_name_is_not_taken_over(portal, campus):
    portal.add_reader(LIN, "manager")
    signed_in(portal, campus).get("/manage", status=403)
    assert len(logins(portal)) == 2


def test_a_disabled_reader_is_told_so(portal, campus):
    signed_in(portal, campus)
    portal.command("reader", "disable", LIN)
    client = portal.client()
    assert refusal(portal, client, answer_for(client, campus)) == "disabled"


def test_someone_who_is_signed_in_is_asked_for_a_fresh_password(portal, campus):
    client, cookies = portal.client(), CookieJar()
    first = client.get("/login/saml").location
    deliver(client, campus.sign_in(first, "lin", cookies=cookies))
    second = client.get("/login/saml").location
    assert not bindings.read_redirect(urlsplit(first).query).element.get("ForceAuthn")
    with campus.browser(cookies).open(second, timeout=60) as page:
        assert b'name="password"' in page.read()


def test_a_recent_sign_in_is_proof_enough_to_link_a_card(connect, campus, library_system):
    portal = connect(sip2_settings(library_system.port) | {"authenticators": "sip2 saml"})
    client = signed_in(portal, campus)
    client.submit("/account/card", card=CARD, pin=PIN, status=303)
    assert attempt(portal, CARD, PIN)["login"] == LIN
    portal.travel(3600)
    assert "sign in again" in client.submit("/account/card", card=CARD, pin=PIN, status=403)


def test_metadata_that_goes_bad_closes_only_this_way_in(portal, tmp_path):
    good = (tmp_path / "campus.xml").read_bytes()
    (tmp_path / "campus.xml").write_text("<half")
    portal.client().get("/login/saml", status=503)
    assert "your institution" in portal.client().get("/login")
    portal.add_reader("boss", "manager")
    boss = portal.client("boss")
    boss.get("/manage").mustcontain("Renew the metadata in mylib.upstream_saml", "well-formed")
    (tmp_path / "campus.xml").write_bytes(good)
    portal.client().get("/login/saml")
    assert "Renew the metadata" not in boss.get("/manage")


def test_a_site_without_an_identity_provider_has_none_of_these_pages(make_portal):
    client = make_portal().client()
    for path in ("", "/metadata", "/finish"):
        client.get(f"/login/saml{path}", status=404)
    client.post("/login/saml/acs", status=404)
