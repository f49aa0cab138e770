"""Signing in through npm's oidc-provider."""

import pytest

from mylib.errors import Refusal
from mylib.services.signing_in.upstream_tests import try_upstream
from tests.peers.oidc_provider import Visitor, oidc_provider
from tests.support.machine import free_port
from tests.support.openid import SECRET
from tests.support.upstreams import logins

pytestmark = pytest.mark.peer

USERS = {
    "lin": {
        "name": "林 Sample",
        "email": "lin@campus.example",
        "email_verified": True,
        "groups": ["students"],
    },
    "omar": {"preferred_username": "omar", "email": "omar@campus.example"},
}
ALGORITHMS = {"oidc": "RS256", "curve": "ES256", "pss": "PS256"}


@pytest.fixture(scope="module")
def port():
    return free_port()


@pytest.fixture(scope="module")
def issuer(tmp_path_factory, port):
    clients = [
        {
            "client_id": name,
            "client_secret": SECRET,
            "redirect_uris": [f"http://127.0.0.1:{port}/login/{name}/callback"],
            "id_token_signed_response_alg": algorithm,
        }
        for name, algorithm in ALGORITHMS.items()
    ]
    with oidc_provider(tmp_path_factory.mktemp("provider"), clients, USERS) as issuer:
        yield issuer


@pytest.fixture
def connect(make_portal, issuer, port):
    def connect(secret=SECRET):
        settings = {
            "url": f"http://127.0.0.1:{port}",
            "listen": f"127.0.0.1:{port}",
            "authenticators": "local oidc curve pss",
            "oidc.label": "Sample University",
            "oidc.scopes": "profile email groups",
            "oidc.claim_roles": "verified: groups = students",
        }
        for name in ALGORITHMS:
            given = {"issuer": issuer, "client_id": name, "client_secret": secret, "timeout": 30}
            prefix = "oidc" if name == "oidc" else f"provider.{name}"
            given |= {} if name == "oidc" else {"kind": "oidc"}
            settings |= {f"{prefix}.{key}": text for key, text in given.items()}
        portal = make_portal(settings)
        portal.add_database("journals")
        return portal

    return connect


def sign_in(client, visitor, name="oidc", status=303):
    return client.get(visitor.sign_in(client.get(f"/login/{name}").location), status=status)


@pytest.mark.browser
def test_a_browser_signs_in_across_sites_and_returns_to_its_page(connect, page):
    portal = connect().listen()
    page.goto(f"{portal.url}/login?next=/search%3Fq%3Djournals")
    page.click("text=Sign in through Sample University")
    page.fill("[name=login]", "lin")
    page.fill("[name=password]", "any")
    page.press("[name=password]", "Enter")
    page.click("text=Continue")
    page.wait_for_url(f"{portal.url}/search?q=journals")
    assert "林 Sample" in page.inner_text("header")


def test_claims_become_roles_and_each_algorithm_works(connect):
    portal = connect()
    for user, listed in (
        ("lin", {"journals": "open"}),
        ("lin", {"journals": "open"}),
        ("omar", {}),
    ):
        client = portal.client()
        sign_in(client, Visitor(user))
        assert client.listed() == listed
    assert client.get("/account/data").json["account"]["email"] == ""
    for name in ("curve", "pss"):
        sign_in(portal.client(), Visitor("omar"), name)
    assert logins(portal) == ["lin@campus.example", "omar@curve", "omar@oidc", "omar@pss"]


def test_a_code_is_of_no_use_twice_or_in_another_browser(connect):
    portal = connect()
    owner, other = portal.client(), portal.client()
    back = Visitor("lin").sign_in(owner.get("/login/oidc").location)
    others_state = other.get("/login/oidc").location.partition("state=")[2][:40]
    owners_state = back.partition("state=")[2][:40]
    assert "invalid_grant" in other.get(back.replace(owners_state, others_state), status=403)
    assert logins(portal) == []
    back = Visitor("lin").sign_in(owner.get("/login/oidc").location)
    copy = portal.client()
    for cookie in owner.cookiejar:
        copy.cookiejar.set_cookie(cookie)
    owner.get(back, status=303)
    assert "already been used" in copy.get(back, status=403)


def test_a_fresh_sign_in_makes_the_provider_ask_for_the_password(connect):
    portal, visitor = connect(), Visitor("lin")
    sign_in(portal.client(), visitor)
    client = portal.client()
    sign_in(client, visitor)
    assert visitor.passwords_typed == 1
    sign_in(client, visitor)
    assert visitor.passwords_typed == 2
    client.submit("/account/delete", status=303)
    assert logins(portal) == []


@pytest.mark.parametrize("secret", [SECRET, "a wrong secret"])
def test_the_test_button_tells_a_wrong_secret_from_a_right_one(connect, secret):
    with connect(secret).site.work() as work:
        if secret == SECRET:
            found = " ".join(map(str, try_upstream(work, work.settings, "oidc")))
            assert "2 signing keys. It raised no objection" in found
        else:
            with pytest.raises(Refusal, match="refused the portal’s client id or secret"):
                try_upstream(work, work.settings, "oidc")
