import pytest

from tests.support.sites import PASSWORD
from tests.support.vendors import CAS_PREFIX, add_cas_vendor, bearer, ticket_in, validate


@pytest.fixture
def front_end(portal):
    portal.add_reader("mei", "verified")
    portal.add_database("news")
    body = {"login": "mei", "password": PASSWORD}
    return bearer(portal.client().post_json("/api/v1/session", body).json["token"])


def launch_url(portal, headers, database="news", **client):
    path = f"/api/v1/databases/{database}/launch"
    return portal.client(**client).post(path, headers=headers).json["url"]


def outcomes(portal):
    return [event.outcome for event in portal.events("launch")]


def test_it_opens_once_and_signs_nobody_in(portal, front_end):
    url, browser = launch_url(portal, front_end), portal.client()
    assert browser.get(url).location == "https://news.example/"
    assert browser.cookies == {}
    assert "works once" in browser.get(url, status=403)
    assert outcomes(portal) == ["open", "replayed_ticket"]


def test_it_ends_with_its_minute_its_right_or_its_login(portal, front_end):
    late = launch_url(portal, front_end)
    portal.travel(61)
    portal.client().get(late, status=403)
    revoked, signed_out = launch_url(portal, front_end), launch_url(portal, front_end)
    portal.command("revoke", "news", "--role", "verified")
    portal.client().get(revoked, status=403)
    portal.client().delete("/api/v1/session", headers=front_end)
    portal.client().get(signed_out, status=403)
    assert outcomes(portal) == ["expired_ticket", "not_entitled", "void_ticket"]


def test_the_channel_is_the_browsers_and_not_the_front_ends(portal, front_end):
    portal.run(lambda work: setattr(work.library, "networks", (("192.0.2.0/24", ""),)))
    portal.add_database("rare", onsite_only=True)
    first, second = (launch_url(portal, front_end, "rare", address="192.0.2.1") for _ in range(2))
    assert "inside the library only" in portal.client().get(first, status=403)
    portal.client(address="192.0.2.9").get(second, status=302)


def test_a_vendor_that_sends_the_browser_back_is_answered_once(portal, front_end):
    add_cas_vendor(portal, url="https://front.example/")
    add_cas_vendor(portal, "https://other.example", "other")
    browser = portal.client()
    assert browser.get(launch_url(portal, front_end, "papers")).location == "https://front.example/"
    assert "/login?" in browser.get("/cas/login?service=https://other.example/").location
    assert "/login?" in browser.get("/account").location
    assert "user" in validate(portal, ticket_in(browser.get("/cas/login", {"service": CAS_PREFIX})))
    assert "/login?" in browser.get("/cas/login", {"service": CAS_PREFIX}).location
    assert outcomes(portal) == ["open"]


def test_a_cookie_counts_only_from_our_own_pages(portal, front_end):
    browser, path = portal.client("mei"), "/api/v1/databases/news/launch"
    browser.post(path, headers={"Origin": portal.url})
    refused = browser.post(path, headers={"Origin": "https://other.example"}, status=403)
    assert refused.json["code"] == "csrf"
