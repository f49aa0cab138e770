import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from pyrad import packet as pyrad

from mylib.ledger.events import Kind
from mylib.security.passwords import hash_password
from mylib.services.vpn import gateways
from tests.peers.freeradius import radclient
from tests.support.machine import free_port
from tests.support.radius import SECRET, Radius, add_gateway, launch_ticket, listening
from tests.support.sites import PASSWORD


def signed(user, password, *more):
    lines = [f'User-Name = "{user}"', f'User-Password = "{password}"', *more]
    return [*lines, "Message-Authenticator = 0x00"]


def change_gateway(portal, **values):
    portal.run(lambda work: gateways.update_gateway(work, work.library.gateways["vpn"], **values))


def outcomes(portal):
    return [event.outcome for event in portal.events(Kind.RADIUS)]


@pytest.mark.peer
def test_radclient_is_accepted_once_for_a_launch_ticket(library, radius):
    request = signed("vera", launch_ticket(library.client("vera"), "atlas"))
    first, second = (radclient(radius.auth_port, "auth", SECRET, *request) for _ in "12")
    assert (first.code, second.code) == ("Access-Accept", "Access-Reject")
    assert bytes.fromhex(first["Class"][2:]) == b"OU=verified"
    assert (first["Session-Timeout"], first["Acct-Interim-Interval"]) == ("3600", "60")
    assert outcomes(library) == ["ok", "replayed_ticket"]


@pytest.mark.peer
@pytest.mark.parametrize("password", [PASSWORD, "wrong"])
def test_replies_start_with_message_authenticator_and_echo_proxy_state(radius, password):
    request = signed("vera", password, "Proxy-State = 0x02", "Proxy-State = 0x01")
    reply = radclient(radius.auth_port, "auth", SECRET, *request)
    assert reply.code == ("Access-Accept" if password == PASSWORD else "Access-Reject")
    assert reply.attributes[0][0] == "Message-Authenticator"
    assert [value for name, value in reply.attributes if name == "Proxy-State"] == ["0x02", "0x01"]


@pytest.mark.peer
def test_passwords_of_16_17_and_128_octets_work(library, radius):
    for password in ("p" * 16, "p" * 17, "p" * 128, "样例密码样例密码"):
        login = f"reader{len(password)}"
        library.add_reader(login, "verified", password_hash=hash_password(password))
        reply = radclient(radius.auth_port, "auth", SECRET, *signed(login, password))
        assert reply.code == "Access-Accept"


@pytest.mark.peer
@pytest.mark.parametrize("attribute", ["CHAP-Password", "MS-CHAP-Password"])
def test_chap_is_rejected_with_a_request_for_pap(radius, attribute):
    request = ["User-Name = vera", f'{attribute} = "{PASSWORD}"', "Message-Authenticator = 0x00"]
    reply = radclient(radius.auth_port, "auth", SECRET, *request)
    assert reply.code == "Access-Reject"
    assert "use PAP" in reply["Reply-Message"]


@pytest.mark.peer
def test_status_server_is_answered_on_both_ports(radius):
    for port, code in (
        (radius.auth_port, "Access-Accept"),
        (radius.acct_port, "Accounting-Response"),
    ):
        assert radclient(port, "status", SECRET, "Message-Authenticator = 0x00").code == code


@pytest.mark.stores
def test_a_retransmission_gets_the_same_answer(library, radius):
    packet = pyrad.AuthPacket(secret=SECRET.encode(), message_authenticator=True)
    packet.update(
        {1: [b"vera"], 2: [packet.PwCrypt(launch_ticket(library.client("vera"), "atlas"))]}
    )
    with socket.socket(type=socket.SOCK_DGRAM) as gateway:
        gateway.settimeout(30)
        gateway.connect(("127.0.0.1", radius.auth_port))
        replies = [gateway.send(packet.RequestPacket()) and gateway.recv(4096) for _ in "12"]
    assert replies[0] == replies[1]
    assert replies[0][0] == pyrad.AccessAccept
    assert outcomes(library) == ["ok"]


@pytest.mark.stores
def test_of_many_racing_for_a_ticket_one_wins(library, radius):
    ticket = launch_ticket(library.client("vera"), "atlas")
    with ThreadPoolExecutor(20) as threads:
        answers = list(threads.map(lambda _: radius.ask("vera", ticket).accepted, range(20)))
    assert answers.count(True) == 1


def test_a_ticket_is_bound_to_its_reader_and_its_gateway(library, radius):
    library.add_reader("victor", "verified")
    add_gateway(library, "other", secret="another-sample-secret")
    ticket = launch_ticket(library.client("vera"), "atlas")
    assert not radius.ask("victor", ticket).accepted
    assert not Radius(library.site.settings, "another-sample-secret").ask("vera", ticket).accepted
    assert radius.ask("Vera", ticket).accepted
    assert outcomes(library) == ["foreign_ticket", "foreign_ticket", "ok"]


@pytest.mark.parametrize(
    ("meanwhile", "outcome"),
    [
        (lambda portal, client: portal.travel(61), "expired_ticket"),
        (lambda portal, client: client.delete("/api/v1/session"), "void_ticket"),
        (lambda portal, client: portal.command("reader", "disable", "vera"), "void_ticket"),
        (
            lambda portal, client: portal.command("revoke", "atlas", "--role", "verified"),
            "not_entitled",
        ),
    ],
)
def test_a_ticket_does_not_outlive_what_it_was_given_for(library, radius, meanwhile, outcome):
    client = library.client("vera")
    ticket = launch_ticket(client, "atlas")
    meanwhile(library, client)
    assert not radius.ask("vera", ticket).accepted
    assert outcomes(library) == [outcome]


def test_a_password_needs_one_open_database_behind_the_gateway(library, radius):
    library.add_reader("rita", "registered")
    assert "for verified readers" in radius.ask("rita", PASSWORD).message
    library.add_database(
        "inside", roles=["registered"], access="vpn", gateway="vpn", onsite_only=True
    )
    assert not radius.ask("rita", PASSWORD).accepted
    library.add_database("free", roles=["registered"], access="vpn", gateway="vpn")
    assert radius.ask("rita", PASSWORD).accepted


def test_guessing_is_throttled_by_the_callers_address_not_the_gateways(library, radius):
    for attempt in range(10):
        assert not radius.ask("vera", f"guess {attempt}", "198.51.100.9").accepted
    assert "Too many attempts" in radius.ask("vera", PASSWORD, "198.51.100.9[4500]").message
    assert radius.ask("vera", PASSWORD, "198.51.100.10").accepted


@pytest.mark.stores
@pytest.mark.parametrize(
    ("stations", "is_shared"),
    [
        pytest.param(["198.51.100.9"], True, id="one for everybody"),
        pytest.param(["00-00-00-00-00-00"], True, id="one that is no address"),
        pytest.param(["192.0.2.1", "192.0.2.2"], True, id="a cluster's own"),
        pytest.param(["198.51.100.9", "198.51.100.10"], False, id="readers' own"),
    ],
)
def test_failures_at_a_shared_calling_station_lock_out_nobody_else(
    make_portal, stations, is_shared
):
    portal = make_portal({"limits.failed_sign_ins_per_address": 3, "limits.failed_sign_ins": 2})
    add_gateway(portal, addresses=["127.0.0.1", "192.0.2.0/30"])
    portal.add_database("atlas", access="vpn", gateway="vpn")
    for login in ("vera", "carl"):
        portal.add_reader(login, "verified")
    with listening(portal) as radius:
        for station in stations:
            radius.ask("early", "a guess", station)
        for day in (1, 2):
            portal.travel(86400)
            for login in ("carl", "carl", "nobody"):
                assert not radius.ask(login, "a guess", stations[0]).accepted
            assert "Too many attempts" in radius.ask("carl", PASSWORD, stations[0]).message
            # After a day with one caller, the gateway's addresses no longer count.
            assert radius.ask("vera", PASSWORD, stations[0]).accepted == (is_shared or day == 2)
    assert portal.events(Kind.RADIUS)[-1].address == stations[0]


def test_roles_become_groups(library, radius):
    library.add_reader("carl", "cardholder")
    change_gateway(library, groups=[("cardholder", "gold"), ("registered", "plain")])
    carl = radius.ask("carl", PASSWORD)
    assert (carl.classes, carl.filter_ids) == (("OU=gold",), ("gold",))
    change_gateway(library, group_attributes=["Class"], disconnect=f"127.0.0.1:{free_port()}")
    vera = radius.ask("vera", PASSWORD)
    assert (vera.classes, vera.filter_ids, vera.session_timeout) == (("OU=plain",), (), 12 * 3600)


def test_the_launch_url_is_filled_in_once(library):
    change_gateway(library, launch_url="https://vpn.example/{raw_url}#u={user}&t={ticket}&e={url}")
    library.add_reader("李&{ticket}", "verified")
    library.add_database("odd", access="vpn", gateway="vpn", url="https://odd.example/?a={ticket}")
    location = library.client("李&{ticket}").get("/go/odd").location
    start, ticket_and_rest = location.split("&t=")
    assert start == (
        "https://vpn.example/https://odd.example/?a=%7Bticket%7D#u=%E6%9D%8E%26%7Bticket%7D"
    )
    assert ticket_and_rest[16:] == "&e=https%3A%2F%2Fodd.example%2F%3Fa%3D%7Bticket%7D"


def test_without_a_launch_url_the_reader_has_minutes_to_type_the_ticket(library, radius):
    change_gateway(library, launch_url="")
    page = library.client("vera").get("/go/atlas")
    assert page.headers["Cache-Control"] == "no-store"
    library.travel(240)
    assert radius.ask(page.html.find(id="user").text, page.html.find(id="ticket").text).accepted


def test_a_change_of_language_needs_no_restart(library, radius):
    ticket = launch_ticket(library.client("vera"), "atlas")
    library.travel(86400)
    library.store_settings({"language": "zh"})
    assert not radius.ask("vera", ticket).message.isascii()
