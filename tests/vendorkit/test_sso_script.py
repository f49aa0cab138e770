"""The vendor is on another site than the portal, whose cookie no frame or script there gets."""

import pytest

from tests.support.browser import sign_in

pytestmark = pytest.mark.browser

ADMITTED = "text=You are signed in through your library"
OLDER_PAGE = """
() => new Promise((resolve) => {
  const steps = [], util = new SSOUtil();
  util.ssoProcess("sso-login", {
    sendType: 1,
    type: "json",
    process: () => steps.push(util.ticketExist()),
    callback: (reply) => resolve([...steps, reply]),
  });
})
"""


def wait_for_no(page):
    page.wait_for_function("sessionStorage.getItem('sso-state') === 'answered'")
    page.wait_for_load_state()
    assert page.evaluate("SSOUtil.ticketExist()") is False


def test_a_reader_who_types_the_vendors_address_needs_no_second_password(portal, vendor_url, page):
    devtools = page.context.new_cdp_session(page)
    devtools.send("Network.enable")
    devtools.send(
        "Network.setCookieControls",
        {
            "enableThirdPartyCookieRestriction": True,
            "disableThirdPartyCookieMetadata": True,
            "disableThirdPartyCookieHeuristics": True,
        },
    )
    page.goto(f"{portal.url}/login")
    sign_in(page, "mei")
    page.goto(f"{vendor_url}/alpha/journals?q=1#part", wait_until="commit")
    page.wait_for_selector(ADMITTED)
    page.wait_for_load_state()
    assert page.url == f"{vendor_url}/alpha/journals?q=1#part"
    assert page.evaluate(OLDER_PAGE) == [True, {"result": 200, "errmsg": ""}]

    page.click("text=Sign out")
    page.wait_for_selector("text=For library readers")
    wait_for_no(page)
    page.goto(f"{portal.url}/account")
    assert "/login" in page.url
    assert [event.party for event in portal.events("sign_out")] == [
        f"{vendor_url}/alpha/sso-metadata"
    ]


def test_a_stranger_is_asked_about_once_and_can_then_sign_in(portal, vendor_url, page):
    trips = []
    page.on("request", lambda request: "/saml/sso" in request.url and trips.append(request))
    page.goto(f"{vendor_url}/alpha/", wait_until="commit")
    wait_for_no(page)
    with page.expect_navigation():
        page.click("text=Journals")
    wait_for_no(page)
    assert page.evaluate(OLDER_PAGE)[1]["result"] == 401
    assert len(trips) == 1

    page.click("text=Sign in through your library")
    sign_in(page, "mei")
    page.wait_for_selector(ADMITTED)
    assert page.url == f"{vendor_url}/alpha/journals"


def test_after_a_change_of_reader_at_the_portal_the_vendor_follows(portal, vendor_url, page):
    portal.add_reader("ann", "verified")
    names = set()
    for login in ("mei", "ann"):
        page.goto(f"{portal.url}/login")
        sign_in(page, login)
        page.goto(f"{vendor_url}/alpha/journals", wait_until="commit")
        names.add(page.inner_text("#pseudonym"))
    assert len(names) == 2
