import re

import pytest

from mylib.protocols.saml import logout, signatures, soap
from mylib.protocols.saml.messages import NameId
from tests.support.saml import SampleVendor, add_vendor, assert_valid, failures, key_pair
from tests.support.vendors import http_browser

ADMITTED = "You are signed in through your library"


def pseudonym(browser, page):
    found = re.search('id="pseudonym">([^<]+)', browser.get(page).text)
    return found and found[1]


def hop(browser, url):
    return browser.get(url, allow_redirects=False).headers["Location"]


def test_a_launch_opens_the_databases_page_and_only_what_the_library_included(portal, vendor_url):
    browser = http_browser(portal, "mei")
    for name, page in ("journals", "alpha/journals"), ("maps", "beta/maps"):
        opened = browser.get(f"{portal.url}/go/{name}")
        assert (opened.url, ADMITTED in opened.text) == (f"{vendor_url}/{page}", True)
    assert browser.get(f"{vendor_url}/alpha/rare").status_code == 403
    assert pseudonym(browser, f"{vendor_url}/alpha/") != pseudonym(browser, f"{vendor_url}/beta/")
    assert_valid(browser.get(f"{vendor_url}/alpha/sso-metadata").content)


def test_a_one_time_launch_url_opens_the_vendor_and_not_the_portal(portal, vendor_url):
    launch = http_browser(portal, "mei").post(f"{portal.url}/api/v1/databases/journals/launch")
    browser = http_browser(portal)
    assert ADMITTED in browser.get(launch.json()["url"]).text
    assert "/login" in browser.get(f"{portal.url}/account").url


@pytest.mark.parametrize(
    ("asked", "reached"),
    [
        ("/alpha/journals?q=刊", "/alpha/journals?q=%E5%88%8A"),
        ("https://other.example/", "/alpha/"),
        ("//other.example/", "/alpha/"),
        ("{url}@other.example/", "/alpha/"),
        ("/\\other.example", "/%5Cother.example"),
    ],
)
def test_a_login_that_the_vendor_starts_returns_to_its_own_site(portal, vendor_url, asked, reached):
    browser = http_browser(portal, "mei")
    start = browser.get(
        f"{vendor_url}/alpha/sso-login",
        params={"next": asked.format(url=vendor_url)},
        allow_redirects=False,
    )
    assert hop(browser, hop(browser, start.headers["Location"])) == vendor_url + reached
    assert pseudonym(browser, f"{vendor_url}/alpha/")


def test_a_used_or_foreign_ticket_leads_to_the_librarys_sign_in_page(portal, vendor_url):
    browser = http_browser(portal, "mei")
    used = hop(browser, f"{portal.url}/go/journals")
    browser.get(used)
    foreign = hop(browser, f"{portal.url}/go/journals").replace("/alpha/sso", "/beta/sso")
    for url in (used, foreign, f"{vendor_url}/alpha/sso-login?SAMLart=%00%ff"):
        assert http_browser(portal).get(url).url.startswith(f"{portal.url}/login")
    assert {"replayed_ticket", "foreign_ticket"} <= set(failures(portal))


def test_no_other_browser_can_finish_a_login(portal, vendor_url):
    browser, other = http_browser(portal, "mei"), http_browser(portal)
    way_back = hop(browser, hop(browser, f"{vendor_url}/alpha/sso-login"))
    assert other.get(way_back).status_code == 403
    other.get(way_back.partition("&RelayState")[0])
    assert not pseudonym(other, f"{vendor_url}/alpha/")


def test_a_link_with_anothers_ticket_does_not_displace_the_reader(portal, vendor_url):
    portal.add_reader("ann", "verified")
    mei = http_browser(portal, "mei")
    own = pseudonym(mei, f"{portal.url}/go/journals")
    assert own == pseudonym(mei, hop(http_browser(portal, "ann"), f"{portal.url}/go/journals"))


def test_a_pages_ticket_works_once_and_in_its_own_browser(portal, vendor_url):
    endpoint = f"{vendor_url}/alpha/sso-login"
    browser, other = http_browser(portal, "mei"), http_browser(portal)
    assert not pseudonym(browser, f"{endpoint}?passive=1")
    form = {"ticket": browser.cookies["sso_ticket"]}
    assert other.post(endpoint, form).json()["result"] == 401
    assert browser.post(endpoint, form).json() == {"result": 200, "errmsg": ""}
    assert (
        other.post(endpoint, form, cookies={"sso_ticket": form["ticket"]}).json()["result"] == 401
    )


def test_signing_out_at_a_vendor_ends_the_portal_and_the_other_vendor(portal, vendor_url):
    browser = http_browser(portal, "mei")
    assert pseudonym(browser, f"{portal.url}/go/journals")
    assert pseudonym(browser, f"{portal.url}/go/maps")
    copied = http_browser(portal)
    copied.cookies = browser.cookies.copy()
    assert browser.post(f"{vendor_url}/alpha/sso-logout").json() == {"result": 200, "errmsg": ""}
    assert not pseudonym(copied, f"{vendor_url}/alpha/")
    assert not pseudonym(copied, f"{vendor_url}/beta/")
    assert "/login" in copied.get(f"{portal.url}/account").url


@pytest.mark.parametrize("accept", ["application/json", "text/html"])
def test_the_reader_is_told_if_another_vendor_did_not_confirm(portal, vendor_url, accept):
    add_vendor(portal, SampleVendor().metadata, "atlas")
    browser = http_browser(portal, "mei")
    browser.get(f"{portal.url}/go/atlas")
    assert pseudonym(browser, f"{portal.url}/go/journals")
    answer = browser.post(
        f"{vendor_url}/alpha/sso-logout", {"next": "/alpha/"}, headers={"Accept": accept}
    )
    assert (answer.status_code, "Some vendors did not confirm" in answer.text) == (200, True)
    assert accept == "text/html" or answer.json()["result"] == 200
    assert "/login" in browser.get(f"{portal.url}/account").url


def test_only_its_own_pages_and_the_library_can_sign_a_reader_out(portal, vendor_url):
    browser, endpoint = http_browser(portal, "mei"), f"{vendor_url}/alpha/sso-logout"
    name = pseudonym(browser, f"{portal.url}/go/journals")
    assert browser.get(endpoint).status_code == 405
    for headers in {"Origin": "https://other.example"}, {"Sec-Fetch-Site": "same-site"}:
        assert browser.post(endpoint, headers=headers).json()["result"] == 403
    request = logout.logout_request(f"{portal.url}/saml/metadata", endpoint, NameId(name), "x")
    unsigned = soap.envelope(request)
    wrongly_signed = soap.envelope(signatures.sign(request, key_pair("stranger")))
    for body, status in (unsigned, 403), (wrongly_signed, 403), (b"<!DOCTYPE a><a/>", 400):
        answer = browser.post(endpoint, body, headers={"Content-Type": "text/xml"})
        assert (answer.status_code, "Fault" in answer.text) == (status, True)
    assert pseudonym(browser, f"{vendor_url}/alpha/") == name
