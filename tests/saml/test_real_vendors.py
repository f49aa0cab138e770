"""Shibboleth SP and mod_auth_mellon, against the portal over real HTTP."""

from contextlib import ExitStack

import pytest

from mylib.protocols.saml import names
from mylib.services.vendors.release import COMMON_TERMS
from tests.peers.apache import environment
from tests.peers.mellon import mellon
from tests.peers.shibboleth import shibboleth
from tests.support.saml import Browser, add_vendor, failures
from tests.support.sites import PASSWORD

pytestmark = pytest.mark.peer


@pytest.fixture
def portal(make_portal):
    portal = make_portal({"scope": "library.example", "saml.logout_timeout": "60s"}).listen()
    portal.add_reader("ann", "verified")
    return portal


@pytest.fixture
def start(portal):
    """Starts a peer, and connects it as the vendor of a database."""
    with ExitStack() as running:

        def start(peer, database, settings=None, **options):
            started = running.enter_context(
                peer(portal.client().get("/saml/metadata").body, **options)
            )
            add_vendor(portal, started.metadata, database, settings, url=f"{started.url}/secure")
            return started

        yield start


def signed_in_at(url, login="ann"):
    browser = Browser()
    return browser, browser.submit(browser.visit(url), login=login, password=PASSWORD)


def test_shibboleth_admits_a_verified_reader_from_either_side_and_no_other(portal, start):
    peer = start(shibboleth, "journals")
    portal.add_reader("reg", "registered")
    for url in (f"{peer.url}/secure", f"{portal.url}/go/journals"):
        seen = environment(signed_in_at(url)[1].text)
        assert seen["affiliation"] == "member@library.example"
        assert seen["entitlement"] == COMMON_TERMS
        assert seen["pairwise_id"] == seen["persistent_id"].split("!")[2] + "@library.example"

        browser, page = signed_in_at(url, "reg")
        assert page.status_code == 403
        assert not browser.is_admitted(peer)


@pytest.mark.parametrize("binding", [names.POST, names.ARTIFACT])
def test_mellon_signs_in_from_either_side(portal, start, binding):
    peer = start(mellon, "journals", binding=binding)
    for url in (f"{peer.url}/secure", f"{portal.url}/go/journals"):
        seen = environment(signed_in_at(url)[1].text)
        assert seen["affiliation"] == "member@library.example"
        assert seen["pairwise_id"].endswith("@library.example")
    assert failures(portal) == []


def test_signing_out_anywhere_ends_both_vendors_and_the_portal(portal, start):
    first = start(shibboleth, "journals", {"encrypt_assertions": True, "sign_responses": True})
    second = start(mellon, "maps", {"encrypt_assertions": True})
    for place in (first, second, portal):
        browser, page = signed_in_at(f"{first.url}/secure")
        assert environment(page.text)["affiliation"] == "member@library.example"
        browser.visit(f"{second.url}/secure")
        assert browser.is_admitted(first)
        assert browser.is_admitted(second)

        if place is portal:
            page = browser.submit(browser.visit(f"{portal.url}/logout"))
            assert page.text.count(">Confirmed<") == 2
        else:
            page = browser.visit(place.logout_url)
            assert page.url.startswith(place.url)
            assert ("completed successfully" if place is first else "public") in page.text
        assert not browser.is_admitted(first)
        assert not browser.is_admitted(second)
        assert "/login" in browser.visit(f"{portal.url}/go/maps").url
    assert failures(portal) == []


def test_mellon_takes_either_key_during_a_rollover(portal, start):
    portal.command("key", "add")
    peer = start(mellon, "journals")
    for _each_key in range(2):
        assert signed_in_at(f"{peer.url}/secure")[0].is_admitted(peer)
        portal.command("key", "switch")
