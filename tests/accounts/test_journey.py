"""From visitor to cardholder in a real browser, against `mylib serve` and a SIP2 server."""

import pytest
import segno

from tests.peers.sip2 import PORTAL_USER, pysip2_server
from tests.support.accounts import resident_id
from tests.support.browser import sign_in
from tests.support.sites import PASSWORD

pytestmark = pytest.mark.browser

NUMBER, CARD, PIN = resident_id(), "0012345", "2468"


@pytest.fixture
def library(make_served):
    with pysip2_server({CARD: PIN}) as port:
        sip2 = {"sip2.address": f"127.0.0.1:{port}", "sip2.timeout": "60s"}
        sip2["sip2.user"], sip2["sip2.password"] = PORTAL_USER
        portal = make_served({"authenticators": "local sip2", "workers": 2, **sip2})
        portal.add_database("news", roles=["registered"], url=f"{portal.url}/search?q=arrived")
        portal.add_database("journals", roles=["verified"])
        portal.add_database("archives", roles=["cardholder"])
        portal.add_reader("boss", "manager")
        yield portal


def press(page, name, role="button"):
    with page.expect_navigation():
        page.get_by_role("main").get_by_role(role, name=name, exact=True).first.click()


def listed(page, library):
    page.goto(library.url)
    return set(page.locator(".entries .name a").all_inner_texts())


def test_the_list_grows_at_each_step(library, new_page, tmp_path):
    reader, staff = new_page(java_script_enabled=False), new_page()

    # A visitor is shown the verified tier's list, and can open none of it.
    assert listed(reader, library) == {"News", "Journals"}
    press(reader, "News", "link")
    press(reader, "Register", "link")
    reader.get_by_label("Login").fill("mei")
    reader.get_by_label("E-mail address").fill("mei@reader.example")
    reader.get_by_label("Password").fill(PASSWORD)
    press(reader, "Register")
    assert reader.url.endswith("q=arrived")
    assert listed(reader, library) == {"News"}

    reader.goto(f"{library.url}/account")
    press(reader, "Verify your name", "link")
    segno.make("A sample document").save(tmp_path / "scan.png", scale=4)
    reader.get_by_label("Full name").fill("李梅")
    reader.get_by_label("Document number").fill(NUMBER)
    reader.get_by_label("Photo of the document").set_input_files(tmp_path / "scan.png")
    press(reader, "Ask for verification")
    assert listed(reader, library) == {"News"}

    staff.goto(f"{library.url}/manage/verifications")
    sign_in(staff, "boss")
    press(staff, "李梅", "link")
    assert staff.locator("img.scan").evaluate("picture => picture.naturalWidth") > 0
    staff.get_by_label("An uploaded copy").check()
    press(staff, "Approve")
    assert listed(reader, library) == {"News", "Journals"}

    reader.goto(f"{library.url}/account")
    press(reader, "Link a library card", "link")
    for name, typed in (("card", CARD), ("pin", PIN), ("password", PASSWORD)):
        reader.fill(f"[name={name}]", typed)
    press(reader, "Link the card")
    assert listed(reader, library) == {"News", "Journals", "Archives"}

    assert NUMBER not in library.server.log
    files = [path for path in library.site.settings.data.rglob("*") if path.is_file()]
    assert not [path for path in files if NUMBER.encode() in path.read_bytes()]
