import json

import pytest

from mylib.ledger.events import Kind
from mylib.protocols.radius.accounting import Status
from tests.support.radius import SECRET, Radius, launch_ticket, used
from tests.support.sites import PASSWORD

ADD = ["gateway", "add", "campus", "--secret-stdin"]


def listed(portal):
    found = json.loads(portal.command("gateway", "list", "--json").stdout)
    return {each["name"]: each for each in found}


def test_a_gateway_added_while_serving_is_answered_at_once(served):
    options = "--address 127.0.0.* --pool main --exit 192.0.2.1-9 --launch-url"
    served.command(*ADD, *options.split(), "https://vpn.example/?ticket={ticket}", input=SECRET)
    served.command("traffic", "add", "main", "1GB")
    served.add_database("atlas", access="vpn", gateway="campus")
    served.add_reader("vera", "verified")
    radius = Radius(served.site.settings)
    assert radius.ask("vera", launch_ticket(served.client("vera"), "atlas")).accepted
    radius.report(Status.INTERIM_UPDATE, "s1", "vera", 1234)
    assert (used(served, "main"), listed(served)["campus"]["open_tunnels"]) == (1234, 1)
    assert served.server.stop() == 0
    stored = b"".join(each.read_bytes() for each in served.site.settings.data.glob("*.[fs][sq]*"))
    assert b"campus" in stored
    assert SECRET.encode() not in stored


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--address 123.456.789.12-17", "123.456.789.12-17"),
        ("--address ,", "needs the address"),
        ("--address 127.0.0.1", "same address and secret"),
        ("--address ::1 --exit nowhere", "nowhere"),
        ("--address ::1 --disconnect 3799", "HOST:PORT"),
        ("--address ::1 --launch-url https://vpn.example/{user}", "needs {ticket}"),
        ("--address ::1 --launch-url https://vpn.example/{ticket}{usr}", "may also have"),
        ("--address ::1 --launch-url {raw_url}?t={ticket}", "own address"),
        ("--address ::1 --launch-url https://vpn.example{raw_url}/{ticket}", "own address"),
        ("--address ::1 --launch-url javascript://x/{ticket}", "own address"),
    ],
)
def test_a_bad_gateway_is_refused_with_its_cause(library, options, cause):
    assert cause in library.command(*ADD, *options.split(), input=SECRET, status=1).stderr
    assert list(listed(library)) == ["vpn"]


def test_a_changed_secret_takes_effect_at_once(library, radius):
    assert radius.ask("vera", PASSWORD).accepted
    warning = library.command("gateway", "secret", "vpn", "--secret-stdin", input="short").stderr
    assert "can be guessed" in warning
    assert Radius(library.site.settings, "short").ask("vera", PASSWORD).accepted


def test_a_gateway_in_use_cannot_be_removed(library):
    assert "Atlas" in library.command("gateway", "remove", "vpn", status=1).stderr


def test_a_manager_adds_changes_and_removes_a_gateway(portal):
    portal.add_reader("maria", "manager")
    manager = portal.client("maria")
    values = {"name": "东门 #1", "addresses": "192.0.2.1\n192.0.2.300", "secret": SECRET}
    assert "Line 2:" in manager.submit("/manage/gateways/add", status=400, **values)
    values["addresses"] = "192.0.2.1"
    status = manager.submit("/manage/gateways/add", status=303, **values).location
    settings = status.replace("/status", "/settings")
    assert SECRET not in manager.get(settings)
    assert "no role gold" in manager.submit(settings, status=400, groups="gold = a")
    manager.submit(settings, status=303, groups="Cardholder = full", pool="main").follow()
    assert "cardholder = full" in manager.get(settings)
    assert "main" in manager.get("/manage/traffic")
    manager.submit(status.replace("/status", "/remove"), status=303)
    manager.get(status, status=404)
    assert [event.actor for event in portal.events(Kind.GATEWAY)] == ["maria"] * 3
