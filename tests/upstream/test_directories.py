"""Signing in against real OpenLDAP and FreeRADIUS."""

import socket

import pytest

from tests.peers.freeradius import freeradius
from tests.peers.slapd import PASSWORDS, PEOPLE, SEARCHER, STAFF, STUDENTS
from tests.support.machine import free_port
from tests.support.sites import PASSWORD
from tests.support.upstreams import CARD, DOWN, PIN, WRONG, attempt, logins, sip2_settings

pytestmark = pytest.mark.peer

DIALLERS = {"ines": "a RADIUS password, 很长的密码", "lin": "lin in RADIUS", "kofi": "kofi's own"}


@pytest.fixture(scope="module")
def radius_server(tmp_path_factory):
    replies = {"ines": 'Class = "faculty"', "lin": 'Filter-Id = "alumni"'}
    with freeradius(tmp_path_factory.mktemp("freeradius"), DIALLERS, replies=replies) as server:
        yield server


@pytest.fixture
def ldap(openldap):
    return {
        "authenticators": "local ldap",
        "ldap.url": openldap.url,
        "ldap.ca_file": openldap.certificate,
        "ldap.base": PEOPLE,
        "ldap.bind_dn": SEARCHER[0],
        "ldap.bind_password": SEARCHER[1],
        "ldap.timeout": "30s",
        "ldap.group_roles": f"\n  cardholder: {STAFF}\n  editor: {STAFF}\n  verified: {STUDENTS}",
    }


@pytest.fixture
def radius(radius_server):
    return {
        "authenticators": "local radius",
        "upstream_radius.address": f"127.0.0.1:{radius_server.auth_port}",
        "upstream_radius.secret": radius_server.secret,
        "upstream_radius.timeout": "30s",
        "upstream_radius.group_roles": "\n  cardholder: faculty\n  verified: alumni",
    }


def test_ldap_signs_in_and_turns_groups_into_roles(make_portal, ldap):
    portal = make_portal(ldap)
    for login, password in (("lin", PASSWORDS["omar"]), ("l*", PASSWORDS["lin"]), ("nobody", "x")):
        assert attempt(portal, login, password) == WRONG
    lin, omar, guest = (attempt(portal, login.upper(), PASSWORDS[login]) for login in PASSWORDS)
    assert (lin["name"], "editor" in lin["roles"]) == ("Sample Lin", True)
    assert [each["tier"] for each in (lin, omar, guest)] == ["cardholder", "verified", "registered"]
    assert attempt(portal, "lin", PASSWORDS["omar"]) == WRONG
    assert logins(portal) == ["guest", "lin", "omar"]


def test_ldap_without_a_trusted_certificate_is_down(make_portal, ldap):
    assert attempt(make_portal(ldap | {"ldap.ca_file": ""}), "lin", PASSWORDS["lin"]) == DOWN


def test_radius_signs_in_and_turns_groups_into_roles(make_portal, radius):
    portal = make_portal(radius)
    assert attempt(portal, "ines", DIALLERS["kofi"]) == attempt(portal, "nobody", "x") == WRONG
    tiers = [attempt(portal, login, password)["tier"] for login, password in DIALLERS.items()]
    assert tiers == ["cardholder", "verified", "registered"]


def test_no_upstream_takes_over_a_local_account_of_the_same_name(make_portal, ldap, radius):
    portal = make_portal(ldap | radius | {"authenticators": "ldap radius local"})
    portal.add_reader("lin", "manager")
    assert (
        attempt(portal, "lin", PASSWORDS["lin"]) == attempt(portal, "lin", DIALLERS["lin"]) == WRONG
    )
    assert attempt(portal, "lin", PASSWORD)["roles"] == ["manager"]


def test_a_login_stays_with_the_first_authenticator_that_knows_it(make_portal, ldap, radius):
    portal = make_portal(ldap | radius | {"authenticators": "ldap radius"})
    assert attempt(portal, "lin", DIALLERS["lin"]) == WRONG
    assert attempt(portal, "ines", DIALLERS["ines"])["login"] == "ines"
    other = make_portal(ldap | radius | {"authenticators": "radius ldap"})
    assert attempt(other, "lin", DIALLERS["lin"])["login"] == "lin"
    assert attempt(other, "lin", PASSWORDS["lin"]) == WRONG


def test_a_linked_card_does_not_keep_a_directorys_roles_alive(make_portal, ldap, library_system):
    roles = {"authenticators": "sip2 ldap", "sip2.roles": "registered"}
    portal = make_portal(ldap | sip2_settings(library_system.port) | roles)
    client = portal.client().sign_in("omar", PASSWORDS["omar"])
    client.submit("/account/card", card=CARD, pin=PIN, password="wrong", status=401)
    client.submit("/account/card", card=CARD, pin=PIN, password=PASSWORDS["omar"], status=303)
    by_card = attempt(portal, CARD, PIN)
    assert (by_card["login"], by_card["tier"]) == ("omar", "registered")
    assert attempt(portal, "omar", PASSWORDS["omar"])["tier"] == "verified"


def test_a_silent_upstream_times_out_and_does_not_stop_the_next(make_portal, ldap, radius):
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", port := free_port()))
        down = {"upstream_radius.address": f"127.0.0.1:{port}", "upstream_radius.timeout": "1s"}
        portal = make_portal(ldap | radius | down | {"authenticators": "radius ldap"})
        assert attempt(portal, "ines", DIALLERS["ines"]) == DOWN
        assert attempt(portal, "omar", PASSWORDS["omar"])["tier"] == "verified"
