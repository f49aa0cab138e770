import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

from tests.support.sites import PASSWORD
from tests.support.vendors import CAS_PREFIX, add_cas_vendor, ticket_in, validate

NAMES = {"cas": "http://www.yale.edu/tp/cas"}


@pytest.fixture
def mei(portal):
    add_cas_vendor(portal)
    portal.add_reader("mei", "verified", name="René & 梅 <Li>")
    return portal.client("mei")


def cas_login(client, service=CAS_PREFIX, status=(302, 303), **query):
    return client.get("/cas/login", {"service": service, **query}, status=status)


def type_password(client, redirect):
    assert "/login?" in redirect.location
    return client.submit(redirect.location, login="mei", password=PASSWORD).follow()


def outcomes(portal, kind="cas"):
    return [event.outcome for event in portal.events(kind)]


@pytest.mark.parametrize("path", ["/cas/serviceValidate", "/cas/p3/serviceValidate"])
def test_a_ticket_gives_a_pseudonym_and_entitlements(portal, mei, path):
    ticket = ticket_in(cas_login(mei))
    reply = portal.client().get(path, {"service": CAS_PREFIX, "ticket": ticket})
    success = ElementTree.fromstring(reply.body).find("cas:authenticationSuccess", NAMES)
    assert success.findtext("cas:user", namespaces=NAMES) not in ("", None, "mei")
    entitlement = success.findtext("cas:attributes/cas:eduPersonEntitlement", namespaces=NAMES)
    assert entitlement == "urn:mace:dir:entitlement:common-lib-terms"
    assert "René" not in reply.text
    assert outcomes(portal, "launch") == ["open"]


def test_tickets_are_short_and_have_no_underscore(mei):
    for _ in range(20):
        assert re.fullmatch("ST-[0-9a-z]{29}", ticket_in(cas_login(mei)))


def test_a_service_with_a_query_gets_the_ticket_after_an_ampersand(portal, mei):
    service = f"{CAS_PREFIX}/find?q=a%20b&page=2"
    response = cas_login(mei, service)
    assert response.location == f"{service}&ticket={ticket_in(response)}"
    assert "user" in validate(portal, ticket_in(response), service)


def test_a_name_needs_consent_and_stays_well_formed(portal, mei):
    add_cas_vendor(portal, "https://named.example", "named", {"attributes": ("displayName",)})
    question = mei.get("/go/named").follow()
    form = next(each for each in question.forms.values() if "answer" in each.fields)
    ticket = ticket_in(form.submit("answer", value="share").follow())
    query = {"service": "https://named.example/", "ticket": ticket}
    reply = ElementTree.fromstring(portal.client().get("/cas/serviceValidate", query).body)
    assert reply.findtext(".//cas:displayName", namespaces=NAMES) == "René & 梅 <Li>"
    assert outcomes(portal, "launch") == ["open"]


def test_a_visitor_signs_in_and_goes_on_to_the_service(portal, mei):
    visitor = portal.client()
    ticket = ticket_in(type_password(visitor, cas_login(visitor)))
    assert validate(portal, ticket, renew="true")["attributes"]["isFromNewLogin"] == ["true"]


def test_renew_at_validation_refuses_a_ticket_from_an_existing_login(portal, mei):
    assert validate(portal, ticket_in(cas_login(mei)), renew="true")["code"] == "INVALID_TICKET"
    assert outcomes(portal) == ["not_renewed"]


def test_renew_at_login_wants_a_password_for_each_ticket(portal, mei):
    demand = cas_login(mei, renew="true", gateway="true")
    way_back = demand.follow().html.find("input", attrs={"name": "next"})["value"]
    assert "/login?" in mei.get(way_back).location
    assert "user" in validate(portal, ticket_in(type_password(mei, demand)), renew="true")
    assert "/login?" in mei.get(way_back).location


def test_gateway_never_shows_a_page(portal, mei):
    portal.add_reader("new", "registered")
    assert cas_login(portal.client(), gateway="true").location == CAS_PREFIX
    assert cas_login(portal.client("new"), gateway="true").location == CAS_PREFIX
    assert "user" in validate(portal, ticket_in(cas_login(mei, gateway="true")))


def test_a_reader_who_is_not_entitled_is_told_why(portal, mei):
    portal.add_reader("new", "registered")
    assert "verified readers" in cas_login(portal.client("new"), status=403)
    assert outcomes(portal, "launch") == ["not_entitled"]


def test_an_empty_pool_pauses_the_vendor(portal, mei):
    add_cas_vendor(portal, "https://metered.example", "metered", pool="bought")
    assert "has run out" in cas_login(mei, "https://metered.example/", status=403)


@pytest.mark.parametrize(
    ("service", "status", "cause"),
    [
        ("https://cas.example.other.example/app", 403, "unregistered_service"),
        ("https://cas.example/application", 403, "unregistered_service"),
        ("http://cas.example/app", 403, "unregistered_service"),
        ("https://cas.example@other.example/app", 400, "bad_service"),
        ("https://cas.example/app/../other", 400, "bad_service"),
    ],
)
def test_a_look_alike_gets_neither_a_ticket_nor_a_redirect(portal, mei, service, status, cause):
    cas_login(mei, service, status)
    cas_login(portal.client(), service, status, gateway="true")
    assert outcomes(portal) == [cause, cause]


def test_a_replayed_expired_or_unknown_ticket_is_refused_by_name(portal, mei):
    used, late = ticket_in(cas_login(mei)), ticket_in(cas_login(mei))
    validate(portal, used)
    assert validate(portal, used)["code"] == "INVALID_TICKET"
    portal.travel(61)
    assert validate(portal, late)["code"] == "INVALID_TICKET"
    assert validate(portal, "ST-<&>é")["code"] == "INVALID_TICKET"
    assert validate(portal, "")["code"] == "INVALID_REQUEST"
    causes = ["ok", "replayed_ticket", "expired_ticket", "unknown_ticket", "incomplete"]
    assert outcomes(portal) == causes
    assert {event.party for event in portal.events("cas")} == {CAS_PREFIX}
    assert used not in repr(portal.events())


@pytest.mark.parametrize("service", ["https://other.example/", f"{CAS_PREFIX}/other"])
def test_a_ticket_shown_by_another_service_is_spent(portal, mei, service):
    add_cas_vendor(portal, "https://other.example", "other")
    ticket = ticket_in(cas_login(mei))
    assert validate(portal, ticket, service)["code"] == "INVALID_SERVICE"
    assert validate(portal, ticket)["code"] == "INVALID_TICKET"
    assert outcomes(portal) == ["foreign_ticket", "replayed_ticket"]


def test_a_ticket_is_void_once_the_right_or_the_login_has_ended(portal, mei):
    first, second = ticket_in(cas_login(mei)), ticket_in(cas_login(mei))
    portal.command("revoke", "papers", "--role", "verified")
    assert "code" in validate(portal, first)
    mei.get("/cas/logout")
    assert "code" in validate(portal, second)
    assert outcomes(portal) == ["not_entitled", "void_ticket"]


@pytest.mark.stores
def test_of_parallel_validations_one_succeeds(portal, mei):
    ticket = ticket_in(cas_login(mei))
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: validate(portal, ticket), range(12)))
    assert sum("user" in answer for answer in answers) == 1


def test_go_gives_a_ticket_only_to_an_address_of_the_vendors(portal, mei):
    assert "user" in validate(portal, ticket_in(mei.get("/go/papers")))
    portal.add_database("away", access="cas", vendor=CAS_PREFIX, url="https://away.example/")
    assert mei.get("/go/away").location == "https://away.example/"
    cas_login(mei)
    assert [event.database for event in portal.events("launch")] == ["papers", "away"]


@pytest.mark.parametrize(
    ("service", "goes_on"), [(f"{CAS_PREFIX}/bye", True), ("https://other.example/", False)]
)
def test_logout_ends_the_login_and_goes_on_only_to_a_vendor(mei, service, goes_on):
    assert (mei.get("/cas/logout", {"service": service}).location == service) is goes_on
    assert "/login?" in cas_login(mei).location
