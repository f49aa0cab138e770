import pytest

from tests.support.sites import PASSWORD


@pytest.fixture
def library(portal):
    portal.add_database("maps", "Places > Old", roles=["cardholder"])
    portal.add_reader("ann", card="0012")
    return portal


@pytest.mark.stores
def test_the_api_by_bearer_token(library):
    reply = library.client().post_json("/api/v1/session", {"login": "0012", "password": PASSWORD})
    assert (reply.json["reader"]["login"], reply.json["reader"]["tier"]) == ("ann", "cardholder")
    bearer, client = {"Authorization": f"Bearer {reply.json['token']}"}, library.client()
    (database,) = client.get("/api/v1/databases", headers=bearer).json["databases"]
    assert (database["category"], database["launch"]) == ("Places > Old", f"{library.url}/go/maps")
    client.delete("/api/v1/session", headers=bearer, status=204)
    client.get("/api/v1/databases", headers=bearer, status=401)


def test_the_cookie_is_opaque_and_dies_with_its_login(library):
    client = library.client("ann")
    cookie = client.cookies["mylib_ticket"]
    thief = library.client()
    for value, is_good in [(cookie, True), (cookie[:20] + cookie[21:], False), ("%ff", False)]:
        reply = thief.get("/api/v1/databases", headers={"Cookie": f"mylib_ticket={value}"})
        assert bool(reply.json["databases"]) == is_good
    client.press("/logout")
    reply = thief.get("/api/v1/databases", headers={"Cookie": f"mylib_ticket={cookie}"})
    assert reply.json["databases"] == []


def test_a_login_expires(library):
    client = library.client("ann")
    library.travel(8 * 3600 + 1)
    assert client.listed() == {}


def test_over_https_cookies_are_bound_to_the_host(make_portal):
    portal = make_portal({"url": "https://portal.example"})
    portal.add_reader("ann")
    reply = portal.client().post_json("/api/v1/session", {"login": "ann", "password": PASSWORD})
    cookie = reply.headers["Set-Cookie"].lower()
    assert cookie.startswith("__host-")
    assert all(flag in cookie for flag in ("secure", "httponly", "samesite=lax"))
    assert "max-age" in reply.headers["Strict-Transport-Security"]
    forged = portal.client().get("/manage", headers={"Host": "elsewhere.example"})
    assert forged.location.startswith("https://portal.example/login")


@pytest.mark.parametrize(
    "target", ["//a.example", "https://a.example", "/\\a.example", "/\t/a.example", "javascript:x"]
)
def test_next_never_leaves_the_site(library, target):
    reply = library.client().submit("/login", login="ann", password=PASSWORD, next=target)
    assert reply.location == f"{library.url}/"


def test_a_form_without_its_token_is_refused(library):
    client = library.client()
    client.post("/login", {"login": "ann", "password": PASSWORD}, status=403)
    assert "mylib_ticket" not in client.cookies
