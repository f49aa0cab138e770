"""No cache may show one reader another's page, or outlive a change in any process."""

from http.cookiejar import CookieJar
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import pytest

from mylib.resources.acl import Rule
from mylib.services.accounts.readers import find_reader
from mylib.services.curation import catalogue, rights
from mylib.services.metering.networks import set_networks
from mylib.services.metering.traffic import top_up
from tests.support.sites import PASSWORD


def test_readers_with_equal_rights_share_a_page_but_not_their_names_or_tokens(portal):
    portal.add_database("maps")
    portal.add_reader("ann", "verified", name="Ann <i>")
    portal.add_reader("bob", "verified")
    portal.add_reader("eve", "verified", "editor")
    clients = [portal.client(login) for login in ("ann", "bob", "eve")]
    for _visit in range(2):
        pages = [client.get("/") for client in clients]
        assert [page.html.select_one(".who").text for page in pages] == ["Ann <i>", "bob", "eve"]
        assert ["/manage" in page for page in pages] == [False, False, True]
        tokens = [page.html.find("input", attrs={"name": "csrf_token"})["value"] for page in pages]
        assert tokens == [client.cookies["mylib_csrf"] for client in clients]
        assert portal.client().get("/").html.select(".who") == []


def test_a_list_ends_with_its_day(portal):
    portal.travel(to="2031-03-04T23:59:59")
    portal.add_database("maps", ends=portal.run(lambda work: work.today))
    assert "/go/maps" in portal.client().get("/")
    portal.travel(1)
    assert "/go/maps" not in portal.client().get("/")


@pytest.mark.stores
def test_every_worker_sees_each_change_on_its_next_request(make_served):
    portal = make_served({"trusted_proxies": "127.0.0.1"})
    portal.add_database("maps", roles=())
    portal.add_reader("ann", "verified")
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
    browser.addheaders = [("X-Forwarded-For", "192.0.2.1")]
    body = f'{{"login": "ann", "password": "{PASSWORD}"}}'.encode()
    browser.open(
        Request(f"{portal.url}/api/v1/session", body, {"Content-Type": "application/json"})
    )

    def maps(work):
        return work.library.databases["maps"]

    def rule(change, kind):
        return lambda work: change(work, maps(work), find_reader(work, "ann"), kind)

    changes = [
        (lambda work: rights.grant_role(work, maps(work), "verified"), True),
        (rule(rights.set_rule, Rule.DENY), False),
        (rule(rights.remove_rule, Rule.DENY), True),
        (lambda work: catalogue.update_node(work, maps(work), pool="bought"), False),
        (lambda work: set_networks(work, [("192.0.2.0/24", "")]), True),
        (lambda work: set_networks(work, []), False),
        (lambda work: top_up(work, "bought", 1), True),
        (lambda work: rights.revoke_role(work, maps(work), "verified"), False),
    ]
    for step, (change, is_open) in enumerate(changes):
        portal.run(change)
        # Each request is a new connection, so both workers get some.
        for _request in range(12):
            assert (b"/go/maps" in browser.open(portal.url).read()) == is_open, step
