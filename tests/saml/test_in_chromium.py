"""What only a real browser shows: cookies across sites, frames and the security policy."""

import base64

import pytest
import webob
from lxml import etree

from mylib.protocols.saml import bindings, names
from mylib.protocols.saml.metadata import Endpoint
from tests.peers.mellon import mellon
from tests.support.browser import sign_in
from tests.support.machine import free_port, wait_until
from tests.support.saml import SampleVendor, add_vendor, status_in
from tests.support.web import ThreadServer

pytestmark = pytest.mark.browser


@pytest.fixture
def portal(make_portal):
    return make_portal({"saml.logout_timeout": "60s"})


@pytest.fixture
def signed_in(portal, page):
    portal.listen().add_reader("ann", "verified")
    page.goto(f"{portal.url}/login")
    sign_in(page, "ann")
    return page


def sign_out(page, portal):
    page.goto(portal.url)
    page.get_by_role("button", name="Sign out").click(no_wait_after=True)


def results(page):
    page.wait_for_url("**/logout/report")
    rows = page.locator("tbody tr").all()
    return {row.locator("th").inner_text(): row.locator(".badge").inner_text() for row in rows}


def test_a_cross_site_post_needs_no_second_password(portal, signed_in):
    port = free_port()
    url = f"http://localhost:{port}"
    vendor = SampleVendor(url, consumers=(Endpoint(names.POST, f"{url}/post", 1),))
    add_vendor(portal, vendor.metadata)
    posted = {}

    def site(environ, start_response):
        posted.update(webob.Request(environ).POST)
        request = bindings.by_post("", vendor.authn_request()).form["SAMLRequest"]
        form = f"""<form method="post" action="{portal.url}/saml/sso">
            <input name="SAMLRequest" value="{request}"><button>Log in</button>
            <input name="RelayState" value='{{"a":"b &amp; c+d"}}'></form>"""
        return webob.Response(form)(environ, start_response)

    with ThreadServer(site, port):
        signed_in.goto(url)
        with signed_in.expect_request("**/saml/sso") as crossing:
            signed_in.get_by_text("Log in").click()
        signed_in.wait_for_url(f"{url}/post")
        assert "cookie" not in crossing.value.all_headers()
    assert status_in(etree.fromstring(base64.b64decode(posted["SAMLResponse"]))) == ["Success"]
    assert posted["RelayState"] == '{"a":"b & c+d"}'


def test_frames_reach_vendors_on_other_sites_past_one_that_hangs(portal, listening, signed_in):
    hung = listening("a-hung", names.REDIRECT, host="hung.localhost")
    hung.before_answering = hung.closing.wait
    others = {
        "by-redirect": listening("by-redirect", names.REDIRECT, host="one.localhost"),
        "by-post": listening("by-post", names.POST, host="two.localhost"),
    }
    for name, vendor in {"a-hung": hung, **others}.items():
        signed_in.goto(f"{portal.url}/go/{name}", wait_until="commit")
        signed_in.wait_for_url(f"{vendor.url}/post")
    signed_in.clock.install()
    sign_out(signed_in, portal)
    report = f"{portal.url}/logout/report"
    wait_until(lambda: signed_in.request.get(report).text().count(">Confirmed<") == 2, "answers")
    signed_in.clock.fast_forward("03:00")
    assert results(signed_in) == {
        "a-hung": "Not confirmed",
        "by-redirect": "Confirmed",
        "by-post": "Confirmed",
    }

    hung.closing.set()
    with signed_in.expect_navigation(url="**/logout/report"):
        signed_in.get_by_text("Sign out there").click()
    signed_in.get_by_text("Every vendor that you used has confirmed").wait_for()


@pytest.mark.peer
def test_mellon_is_signed_out_by_redirect(portal, signed_in):
    metadata = portal.client().get("/saml/metadata").body
    with mellon(metadata, logout=[names.REDIRECT]) as peer:
        add_vendor(portal, peer.metadata, url=f"{peer.url}/secure")
        signed_in.goto(f"{portal.url}/go/journals", wait_until="commit")
        signed_in.get_by_text("affiliation=member").wait_for()
        sign_out(signed_in, portal)
        assert results(signed_in) == {peer.entity_id: "Confirmed"}
        signed_in.goto(f"{peer.url}/secure")
        assert "/login" in signed_in.url
