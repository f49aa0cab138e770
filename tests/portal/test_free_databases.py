"""The mark `no_sign_in` opens a free link for anyone, and never anything else."""

import pytest

from mylib.ledger.event_search import busiest_readers
from mylib.resources.acl import Rule
from mylib.services.accounts.readers import find_reader
from mylib.services.curation import catalogue, rights
from mylib.services.opening.prefixes import keep_prefix
from tests.support import radius
from tests.support.imports import exported, run_import


def test_a_free_database_opens_for_anyone_by_every_path(portal):
    page = portal.add_database("free", roles=(), no_sign_in=True)
    portal.add_reader("staff", "editor")
    for client in (portal.client(), portal.client("staff")):
        assert client.listed() == {"free": "open"}
        assert client.get("/go/free").location == "https://free.example/"
        article = "https://free.example/a?b=1&c=2"
        assert client.get(f"/go?url={article}").location == article
        url = client.post("/api/v1/databases/free/launch").json["url"]
        assert client.get(url).location == "https://free.example/"
        client.get(page).mustcontain("No sign-in needed", no="Sign in and open")
    opens = [(each.outcome, each.reader_id, each.address) for each in portal.events("launch")]
    assert opens[:3] == [("open", None, "")] * 3


def test_a_licensed_or_unknown_database_still_needs_a_sign_in(portal):
    portal.add_database("free", no_sign_in=True)
    portal.add_database("paid")
    client = portal.client()
    for path in ("/go/paid", "/go?url=https://paid.example/1"):
        assert "/login" in client.get(path).location
    client.get("/go?url=https://elsewhere.example/", status=404)
    for id in ("paid", "unknown"):
        client.post(f"/api/v1/databases/{id}/launch", status=401)
    client.post("/api/v1/databases/free/launch", headers={"Authorization": "Bearer x"}, status=401)


def test_the_mark_lapses_with_any_sign_of_a_licence(portal):
    radius.add_gateway(portal, "gate")
    portal.run(lambda work: keep_prefix(work, "https://login.door.example/login?url="))
    changes = {
        "vpn": {"access": "vpn", "gateway": "gate"},
        "proxy": {"access": "proxy", "url": "https://www.v.test/"},
        "needs": {"needs_proxy": True},
        "pool": {"pool": "bought"},
        "prefixed": {"url": "https://other.example/login?auth=x&qurl=https%3A%2F%2Fv.test"},
        "athens": {"url": "https://go.example/redirector/us.example?url=https://v.test"},
        "renamed": {"url": "https://www-v-test.DOOR.example./"},
        "ezproxy": {"url": "https://www-v-test.ezproxy.campus.example/"},
        "draft": {"draft": True},
    }
    for id in changes:
        portal.add_database(id, roles=(), no_sign_in=True)
    portal.add_reader("ann", "cardholder")
    visitor, reader = portal.client(), portal.client("ann")
    assert visitor.listed().keys() == changes.keys()
    with portal.site.work() as work:
        for id, values in changes.items():
            catalogue.update_node(work, work.library.databases[id], **values)
    assert visitor.listed() == reader.listed() == {}
    for id in changes:
        assert "/login?next=" in visitor.get(f"/go/{id}").location, id
        visitor.post(f"/api/v1/databases/{id}/launch", status=401)
        reader.get(f"/go/{id}", status=403)


def test_dates_places_and_denials_still_hold(portal):
    portal.travel(to="2031-03-04T12:00")
    portal.add_database("room", no_sign_in=True, onsite_only=True)
    portal.add_database("over", no_sign_in=True, ends=portal.run(lambda work: work.today))
    portal.add_database("free", "Open", no_sign_in=True)
    portal.add_reader("ann")
    with portal.site.work() as work:
        folder = catalogue.find_folder(work, "Open")
        rights.set_rule(work, folder, find_reader(work, "ann"), Rule.DENY)
    portal.travel(86400)
    portal.client().get("/go/room", status=403).mustcontain("inside the library only")
    portal.client().get("/go/over", status=403).mustcontain("has ended")
    portal.client("ann").get("/go/free", status=403)


@pytest.mark.stores
def test_past_the_hourly_limit_it_opens_without_being_counted(make_portal):
    portal = make_portal({"limits.launches_per_hour": 2})
    portal.add_database("free", no_sign_in=True)
    portal.add_reader("boss", "manager")
    for address in ["203.0.113.1"] * 4 + ["203.0.113.2"]:
        portal.client(address=address).get("/go/free", status=302)
    assert len(portal.events("launch")) == 3
    assert busiest_readers(portal.site.ledger, 0, opens=1, addresses=1) == []
    for path in ("/manage/reports", "/manage/events", "/manage/abuse"):
        portal.client("boss").get(path)


def test_the_mark_is_imported_reported_and_exported(portal):
    table = [
        ["id", "name", "url", "no_sign_in", "needs_proxy"],
        ["free", "Free", "https://free.example/", "yes", ""],
        ["paid", "Paid", "https://paid.example/", "yes", "yes"],
    ]
    output = run_import(portal, "databases", table)
    assert "Anyone, without signing in" in output
    assert "must still sign in: 1." in output
    assert portal.client().listed() == {"free": "open"}
    assert [row["no_sign_in"] for row in exported(portal, "databases")] == [True, True]
