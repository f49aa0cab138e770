"""Wrong and odd answers of OpenID providers, from a mock in the shapes that they document."""

import json
import random
import socket
import time
from urllib.parse import parse_qsl, urlsplit

import pytest
from joserfc import jwk
from webob import Response

from mylib.errors import Forbidden, Refusal
from mylib.i18n import Message
from mylib.ledger.logins import logins as login_rows
from mylib.plugins import SignInRequest
from mylib.protocols.oidc import id_tokens
from mylib.protocols.oidc.claims import Claims
from mylib.protocols.oidc.client import Client
from mylib.protocols.oidc.discovery import read_provider
from mylib.security.authenticators import build_authenticators
from mylib.settings.loading import load_settings
from tests.support.openid import CLIENT_ID, DISCOVERY, MockProvider, encoded, key, published
from tests.support.upstreams import alerts, logins, tier

ROLES = """
  verified: groups = students
  verified: email = *@campus.example
  cardholder: realm_access.roles = staff"""


@pytest.fixture
def provider():
    with MockProvider() as provider:
        yield provider


@pytest.fixture
def connect(make_portal, provider):
    return lambda **more: make_portal(
        {"authenticators": "local oidc"} | provider.settings(claim_roles=ROLES, **more)
    )


@pytest.fixture
def portal(connect):
    return connect()


def refusal(portal, page):
    """The refusal's code. The event says what the page says, and no account was made."""
    event = portal.events("sign_in")[-1]
    assert (event.via, logins(portal)) == ("oidc", [])
    assert str(Message.loads(event.note)) in page.html.get_text()
    return event.outcome


def account(portal, provider):
    client = portal.client()
    provider.sign_in(client)
    return client.get("/account/data").json["account"] | {"tier": tier(client)}


def test_the_request_is_the_code_flow_with_pkce_a_state_and_a_nonce(portal, provider):
    provider.sign_in(portal.client())
    first = provider.asked
    assert (first["response_type"], first["code_challenge_method"]) == ("code", "S256")
    assert (first["policy"], first["scope"]) == ("readers", "openid profile email")
    assert first["redirect_uri"] == f"{portal.url}/login/oidc/callback"
    assert "prompt" not in first
    provider.sign_in(portal.client())
    assert all(first[each] != provider.asked[each] for each in ("state", "nonce", "code_challenge"))


WRONG_TOKENS = [
    ("claims", {"iss": "https://other.example"}, "wrong_issuer", "another issuer"),
    ("claims", {"aud": "other"}, "misaddressed", "wrong audience"),
    ("claims", {"aud": f"{CLIENT_ID}2"}, "misaddressed", "wrong audience"),
    ("claims", {"aud": [CLIENT_ID, "other"]}, "misaddressed", "wrong audience"),
    ("claims", {"azp": "other"}, "misaddressed", "wrong audience"),
    ("claims", {"nonce": "other"}, "wrong_nonce", "wrong nonce"),
    ("claims", {"nonce": None}, "wrong_nonce", "wrong nonce"),
    ("claims", {"sub": None}, "malformed", "lacks the claim sub"),
    ("claims", {"sub": ""}, "malformed", "lacks the claim sub"),
    ("claims", {"iat": None}, "malformed", "lacks the claim iat"),
    ("claims", {"exp": float("nan")}, "malformed", "lacks the claim exp"),
    ("claims", {"exp": time.time() - 60}, "expired", "has expired"),
    ("claims", {"nbf": time.time() + 86400}, "expired", "not valid yet"),
    ("signer", "forger", "bad_signature", "matches none"),
    ("header", {"alg": "none"}, "bad_signature", "(none)"),
    ("userinfo", {"sub": "8"}, "wrong_subject", "another person"),
    ("userinfo", {"sub": None, "name": "Sample"}, "wrong_subject", "another person"),
    ("tokens", {"id_token": None}, "no_token", "no ID token"),
    ("tokens", {"id_token": "a.b"}, "malformed", "cannot be read"),
    ("tokens", {"access_token": "a\r\nb"}, "malformed", "cannot be read"),
]


def test_a_wrong_token_gets_a_page_that_names_the_cause_an_event_and_no_account(portal, provider):
    for part, value, code, cause in WRONG_TOKENS:
        right = getattr(provider, part)
        setattr(provider, part, value)
        page = provider.sign_in(portal.client(), status=403)
        assert (refusal(portal, page), cause in page) == (code, True), value
        setattr(provider, part, right)
    assert "cannot be read" in alerts(portal)
    provider.claims = {"aud": [CLIENT_ID, "other"], "azp": CLIENT_ID}
    provider.sign_in(portal.client())
    assert alerts(portal) == ""


def test_the_page_leads_back_to_sign_in_and_keeps_the_wanted_page(portal, provider):
    client, provider.signer = portal.client(), "forger"
    back = provider.answer(client.get("/login/oidc?next=/account").location)
    assert client.get(back, status=403).html.select("main a[href='/login?next=/account']")


def test_a_published_key_is_never_taken_as_a_secret(portal, provider):
    provider.header, provider.signer = {"alg": "HS256"}, jwk.OctKey.import_key(b"k" * 32)
    provider.keys.append(provider.signer.as_dict())
    assert "(HS256)" in provider.sign_in(portal.client(), status=403)


def test_a_token_from_an_earlier_sign_in_is_refused(portal, provider):
    provider.answer(portal.client().get("/login/oidc").location)
    provider.claims = {"nonce": provider.asked["nonce"]}
    assert refusal(portal, provider.sign_in(portal.client(), status=403)) == "wrong_nonce"


def test_entras_shared_issuer_is_refused_in_favour_of_the_tenants_own(portal, provider):
    provider.document = {"issuer": f"{provider.issuer}/{{tenantid}}/v2.0"}
    page = portal.client().get("/login/oidc", status=503)
    assert refusal(portal, page) == "upstream_misconfigured"
    assert "your tenant’s own URL" in page
    assert "your tenant’s own URL" in alerts(portal)


def test_entras_left_out_groups_give_no_roles_and_warn_managers(portal, provider):
    provider.claims = {"groups": ["students"]}
    assert (account(portal, provider)["tier"], alerts(portal)) == ("verified", "")
    sources = {"src1": {"endpoint": f"{provider.issuer}/graph"}}
    provider.claims = {"_claim_names": {"groups": "src1"}, "_claim_sources": sources}
    assert account(portal, provider)["tier"] == "registered"
    assert "no roles from groups" in alerts(portal)
    assert not provider.hits["/graph"]


def test_claims_count_in_either_place_and_by_keycloaks_paths(portal, provider):
    staff, student = {"realm_access": {"roles": ["x", "staff"]}}, {"groups": "students"}
    for provider.claims, provider.userinfo, wanted in [
        (staff, {}, "cardholder"),
        ({}, student, "verified"),
        ({"realm_access": {"roles": ["x"]}}, staff, "cardholder"),
        ({"groups": ["students2"], "realm_access": "staff"}, {}, "registered"),
    ]:
        assert account(portal, provider)["tier"] == wanted
    signed = provider.signed({"sub": "7"} | student)
    provider.replies["/userinfo"] = Response(signed.encode(), content_type="application/jwt")
    assert account(portal, provider)["tier"] == "verified"
    provider.document = {"userinfo_endpoint": None}
    assert account(portal, provider)["tier"] == "registered"


def test_a_claims_name_may_have_dots_and_its_value_any_type():
    token = {"sub": "7", "https://a.example/roles": ["x", 7, True, None], "a": {"b.c": {"d": "e"}}}
    claims = Claims("", token, {})
    assert claims.values("https://a.example/roles") == ["x", "7", "true"]
    assert (claims.values("a.b.c.d"), claims.values("a")) == (["e"], [])


def test_only_a_verified_address_is_believed(portal, provider):
    provider.tokens, email = {"expires_in": "3599"}, "Lin@Campus.example"
    for provider.claims, provider.userinfo in [
        ({"email": email}, {}),
        ({"email": email, "email_verified": "false"}, {}),
        ({"email": email}, {"email": "not an address", "email_verified": True}),
    ]:
        found = account(portal, provider)
        assert (found["email"], found["tier"]) == ("", "registered")
    provider.claims, provider.userinfo = {"email": email, "email_verified": "true"}, {}
    found = account(portal, provider)
    assert (found["email"], found["tier"]) == (email, "verified")


def test_an_account_follows_the_subject_and_never_the_address(portal, provider):
    portal.add_reader("boss", "manager", email="lin@campus.example")
    same = {"email": "lin@campus.example", "email_verified": True, "preferred_username": None}
    ids = []
    for provider.claims in (same, same | {"sub": "8"}, {"preferred_username": "renamed"}):
        ids.append(account(portal, provider)["login"])
    assert ids[0] == ids[2] != ids[1]
    assert "lin@campus.example" not in ids
    assert len(logins(portal)) == 3


def test_a_required_claim_keeps_other_google_accounts_out(connect, provider):
    portal = connect(required_claims="\n  hd = campus.example\n  hd = alumni.example\n  on = true")
    for provider.claims in ({"on": True}, {"hd": "evil.example", "on": True}):
        page = provider.sign_in(portal.client(), status=403)
        assert (refusal(portal, page), "its hd does not match" in page) == ("not_admitted", True)
    provider.claims = {"hd": "alumni.example"}
    assert "its on does not match" in provider.sign_in(portal.client(), status=403)
    assert alerts(portal) == ""
    provider.claims["on"] = True
    provider.sign_in(portal.client())


def test_google_needs_a_required_claim_and_is_asked_in_its_own_way(provider, monkeypatch):
    given = {"url": "https://portal.example", "data": "/srv", "authenticators": "oidc"}
    given |= provider.settings(issuer=id_tokens.GOOGLE)
    with pytest.raises(Refusal, match=r"anyone who has a Google account.*oidc\.required_claims"):
        build_authenticators(load_settings({f"mylib.{n}": given[n] for n in given}, {}))
    names = ("issuer", "authorization_endpoint", "token_endpoint", "jwks_uri")
    google = read_provider(dict.fromkeys(names, id_tokens.GOOGLE), id_tokens.GOOGLE)
    monkeypatch.setattr(Client, "_discover", lambda self, deadline: google)
    request = SignInRequest(state="s", secret="x", callback_url="https://a.example", fresh=True)
    url = Client(id_tokens.GOOGLE, "id", "secret", (), 1, None).authorization_url(request)
    asked = dict(parse_qsl(urlsplit(url).query))
    assert (asked["prompt"], "auth_time" in asked["claims"]) == ("select_account", True)
    claims = {
        "iss": "accounts.google.com",
        "aud": "id",
        "sub": "7",
        "iat": 9,
        "exp": 9,
        "nonce": "",
    }
    id_tokens.check_claims(claims, id_tokens.GOOGLE, "id", "", 9)
    with pytest.raises(Forbidden, match="another issuer"):
        id_tokens.check_claims(claims | {"iss": "a.example"}, "https://a.example", "id", "", 9)


@pytest.mark.parametrize(
    ("header", "signer", "is_good"),
    [
        ({"alg": "RS256", "kid": "same"}, "one", True),
        ({"alg": "PS256", "kid": "same"}, "two", True),
        ({"alg": "ES256", "kid": "same", "own": "header"}, "ec", True),
        ({"alg": "PS256"}, "two", True),
        ({"alg": "PS256", "kid": "same"}, "one", False),
        ({"alg": "RS256", "kid": "other"}, "one", False),
        ({"alg": "RS256", "kid": "same"}, "forger", False),
    ],
)
def test_a_key_is_chosen_by_use_id_and_algorithm(header, signer, is_good):
    listed = [
        published("forger", kid="same", use="enc"),
        *({"kty": "AKP", "kid": "same"}, {"kty": "RSA"}, "rubbish"),
        published("one", kid="same", alg="RS256", use="sig"),
        published("two", kid="same", alg="PS256"),
        published("ec", kid="same"),
    ]
    provider = MockProvider()
    provider.header, provider.signer = header, signer
    keys = id_tokens.signing_keys({"keys": listed})
    assert bool(id_tokens.verified_claims(provider.signed({"sub": "7"}), keys)) == is_good


def test_a_new_key_is_fetched_once(portal, provider):
    for _twice in range(2):
        provider.sign_in(portal.client())
    assert provider.hits["/keys"] == 1
    provider.keys, provider.header, provider.signer = [published("two")], {"alg": "RS256"}, "two"
    provider.sign_in(portal.client())
    assert provider.hits["/keys"] == 2
    provider.signer = "one"
    provider.sign_in(portal.client(), status=403)
    assert provider.hits["/keys"] == 3


def test_no_mangled_token_is_accepted_or_crashes():
    chance, keys = random.Random(16), [key("one")]
    odd = [None, True, 1e999, -1, 10**400, "", "RS256", "\ud800", [], [[]], {}, {"a": 1}]
    right = {"iss": "i", "aud": "a", "sub": "s", "iat": 9, "exp": 9, "nonce": "n"}
    _header, payload, signature = MockProvider().signed(right).split(".")
    for _round in range(500):
        names = chance.sample(["alg", "kid", "crit", "b64", "jwk", "typ"], 2)
        header = {"alg": "RS256"} | {name: chance.choice(odd) for name in names}
        header = chance.choice([header, header, chance.choice(odd)])
        with pytest.raises(Forbidden):
            token = f"{encoded(json.dumps(header).encode())}.{payload}.{signature}"
            assert id_tokens.verified_claims(token, keys) is None
            name = chance.choice([*right])
            wrong = [each for each in odd if (name, each) != ("sub", "RS256")]
            id_tokens.check_claims(right | {name: chance.choice(wrong)}, "i", "a", "n", 9)


def test_the_secret_goes_in_the_form_if_the_provider_takes_it_only_there(portal, provider):
    provider.document = {"token_endpoint_auth_methods_supported": ["client_secret_post"]}
    assert account(portal, provider)["login"] == "lin@oidc"


def test_a_wrong_secret_is_named_and_never_shown(connect, provider, caplog):
    portal = connect(client_secret="hunter2")
    page = provider.sign_in(portal.client(), status=503)
    assert refusal(portal, page) == "upstream_misconfigured"
    assert "client id or secret" in alerts(portal)
    assert "hunter2" not in f"{page.text} {alerts(portal)} {caplog.text} {portal.events()}"


def test_a_provider_that_is_down_at_any_step_is_named(portal, provider):
    for path in (DISCOVERY, "/token", "/keys", "/userinfo"):
        for reply in (Response(status=502), Response("<html>"), Response(b" " * (10**6 + 1))):
            client, provider.replies = portal.client(), {path: reply}
            page = client.get("/login/oidc", status="*")
            page = (
                page
                if path == DISCOVERY
                else client.get(provider.answer(page.location), status=503)
            )
            assert (refusal(portal, page), "not answering" in page) == ("upstream_down", True)
            assert f"{provider.issuer}{path}" in alerts(portal)
    provider.replies = {}
    provider.sign_in(portal.client())
    assert alerts(portal) == ""
    provider.replies = {DISCOVERY: Response(status=429)}
    provider.sign_in(portal.client())


def test_a_provider_that_never_answers_is_given_up_on(connect):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        portal = connect(issuer=f"http://127.0.0.1:{silent.getsockname()[1]}", timeout=1)
        assert refusal(portal, portal.client().get("/login/oidc", status=503)) == "upstream_down"
    assert "timed out" in alerts(portal)
    portal.client().get("/login", status=200)


def test_a_discovery_document_cannot_name_another_issuer_or_plain_http(portal, provider):
    for provider.document, cause in [
        ({"issuer": "https://other.example"}, "calls itself https://other.example"),
        ({"token_endpoint": "http://localhost:1/token"}, "as its token_endpoint"),
        ({"authorization_endpoint": "javascript:x"}, "as its authorization_endpoint"),
    ]:
        assert cause in portal.client().get("/login/oidc", status=503)
    provider.document, provider.claims = (
        {name: f"{provider.issuer}/"} for name in ("issuer", "iss")
    )
    provider.sign_in(portal.client())


def test_a_fresh_sign_in_needs_a_recent_auth_time_and_claims_no_second_factor(portal, provider):
    client = portal.client()
    provider.sign_in(client)
    for provider.claims in ({}, {"auth_time": time.time() - 3600}):
        assert "afresh" in provider.sign_in(client, status=403)
    assert (provider.asked["prompt"], provider.asked["max_age"]) == ("login", "0")
    mfa = {"acr": "https://refeds.org/profile/mfa", "amr": ["pwd", "otp", "mfa"]}
    provider.claims = {"auth_time": time.time()} | mfa
    provider.sign_in(client)
    assert portal.site.ledger.rows(login_rows.select())[-1]._mapping.items() >= {
        ("methods", "pwd"),
        ("context", ""),
    }


def test_a_stranger_raises_no_alert_but_failures_everywhere_do(portal, provider):
    def bring(query, address):
        client = portal.client(address=address)
        provider.answer(client.get("/login/oidc").location)
        url = f"/login/oidc/callback?state={provider.asked['state']}&{query}"
        return client.get(url, status=403)

    made_up = ("error=invalid_scope", "code=x", "code=%E9%94%99", "", "code=x&iss=x", "error=<b>")
    for number, query in enumerate(made_up):
        assert "<b>" not in bring(query, f"203.0.113.{number}")
    for address in ("192.0.2.1", "198.51.100.1"):
        assert "(access_denied)" in bring("error=access_denied", address)
    assert alerts(portal) == ""
    for address in ("192.0.2.1", "198.51.100.1"):
        bring("error=call_this_number", address)
    assert "several networks" in alerts(portal)
    assert "call_this_number" not in alerts(portal)
    provider.sign_in(portal.client())
    for address in ("10.1.0.1", "10.2.0.1", "10.3.0.1"):
        bring("error=invalid_scope", address)
    assert alerts(portal) == ""


def test_the_failure_page_repeats_nothing_of_the_answer(portal, provider):
    client, provider.claims = portal.client(), {"nonce": "another"}
    back = provider.answer(client.get("/login/oidc?next=/account").location)
    page = client.get(back, status=403)
    for _name, value in parse_qsl(urlsplit(back).query):
        assert value not in page.text
    translated = client.get(page.html.select_one("a[hreflang]")["href"], status=200)
    assert translated.html.html["lang"] == "zh-Hans"
    assert translated.html.select_one("[name=next]")["value"] == "/account"
