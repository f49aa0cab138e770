import pytest

from mylib.protocols.radius.accounting import Status
from tests.support.radius import add_gateway, launch_ticket, listening, top_up
from tests.support.sites import PASSWORD

WHY = "off-site traffic for this database has run out"
SERVICE = "https://maps.example/"


@pytest.mark.stores
def test_an_empty_pool_pauses_every_path_for_internet_readers_until_a_top_up(portal, press):
    add_gateway(portal, pool="main")
    portal.command("vendor", "add", "--cas", SERVICE)
    portal.add_database("atlas", access="vpn", gateway="vpn")
    portal.add_database("maps", access="cas", vendor=SERVICE, pool="main")
    away, on_site = portal.client("vera"), portal.client("vera", "192.0.2.7")
    paths = [
        *("/go/atlas", "/go/journals", "/go/maps"),
        press.sign_on_url(),
        f"/cas/login?service={SERVICE}",
    ]

    def let_through(client):
        replies = [client.get(path, status=(200, 302, 303)) for path in paths]
        return "SAMLResponse" in replies[-2] and "ticket=ST-" in replies[-1].location

    with listening(portal) as radius:
        top_up(portal, "main", 1000)
        ticket = launch_ticket(away, "atlas")
        radius.report(Status.STOP, "s1", "vera", 400, 600)

        assert set(away.listed().values()) == {"traffic_exhausted"}
        for path in paths:
            assert WHY in away.get(path, status=403)
        for password in (ticket, PASSWORD):
            answer = radius.ask("vera", password, "192.0.2.7")
            assert not answer.accepted
            assert WHY in answer.message
        assert let_through(on_site)

        portal.command("traffic", "add", "main", "1")
        assert let_through(away)
        assert radius.ask("vera", launch_ticket(away, "atlas")).accepted
