"""From `mylib init` to a working library, in a browser."""

import csv
import re
from urllib.request import urlopen

import pytest
from click.testing import CliRunner
from webtest import TestApp

from mylib.cli import cli
from mylib.demo import practice
from mylib.i18n import catalogue
from tests.peers.apache import environment
from tests.peers.mellon import mellon
from tests.support.browser import sign_in
from tests.support.first_hour import CONTACT, LOGIN, NAME, Librarian, new_site
from tests.support.machine import PROJECT, SAMPLES, free_port
from tests.support.proxy import loop, vendor, vendor_certificate  # noqa: F401

MOST_FORMS = 15


def count_forms(page, submitted):
    """Have Chromium itself report each form that is submitted, by a person or by a script."""

    def note(event):
        if event["reason"].startswith("formSubmission"):
            submitted.append(event["url"])

    session = page.context.new_cdp_session(page)
    session.on("Page.frameRequestedNavigation", note)
    session.send("Page.enable")
    return page


@pytest.mark.browser
def test_a_librarian_sets_up_a_library_in_fifteen_forms(new_page, vendor, tmp_path):  # noqa: F811
    file, rows = SAMPLES / "libguides-az.csv", 890
    if is_public_list := file.exists():
        proxied, host, path = "AccessScience", "www.accessscience.com", "/"
    else:
        file, rows = tmp_path / "list.csv", 13
        file.write_bytes(practice.sample_list("https://press.example"))
        proxied, host = "Mythical Serials Collection", "www.serials.example"
        path = "/proxy/mythical-serials"
    (logo := tmp_path / "logo.png").write_bytes(practice.sample_logo())
    port, proxy_port, forms = free_port(), free_port(), []
    the_only_edit = [f"mylib.proxy.url = http://proxy.localhost:{proxy_port}"]
    # Only a test needs these: a free port, and a mock in place of the vendor's real site.
    mock = vendor.settings["proxy.connect_to"].split()[-1].partition("=")[2]
    for_the_test = {
        "MYLIB_PROXY_LISTEN": f"127.0.0.1:{proxy_port}",
        "MYLIB_PROXY_CONNECT_TO": f"{host}:80={mock}",
    }

    with new_site(tmp_path, port, the_only_edit, for_the_test) as link:
        page = count_forms(new_page(), forms)
        librarian = Librarian(page)
        librarian.make_account(link)
        librarian.add_name_and_logo(logo)
        librarian.import_databases(file)
        assert page.inner_text("#added") == str(rows)
        librarian.list_networks()
        if not is_public_list:  # LibGuides' "Use Proxy" rows went straight to the proxy.
            librarian.move_to_proxy(waiting=1)

        librarian.follow("Vendors")
        with urlopen(page.get_by_role("link", name="/saml/metadata").inner_text()) as ours:
            our_metadata = ours.read()
        with mellon(our_metadata) as press:
            (theirs := tmp_path / "vendor.xml").write_bytes(press.metadata)
            librarian.add_vendor("Mellon Press", file=theirs)
            librarian.follow("Add a new database for this vendor")
            librarian.field("Name").fill("Mellon Journals")
            librarian.field("Web address").fill(f"{press.url}/secure")
            librarian.field("Verified reader").check()
            librarian.press("Add")
            librarian.follow("Manage")
            assert "6 of 7 steps done" in page.inner_text("main")  # All but mail.

            page = count_forms(new_page(), forms)
            page.goto(link.partition("/setup")[0])
            assert NAME in page.inner_text("header") and CONTACT in page.inner_text("footer")
            assert page.locator("header img").evaluate("logo => logo.naturalWidth") > 0
            assert f"{rows + 1} databases" in page.inner_text("main")
            reader = Librarian(page)
            reader.open_database("Mellon Journals")
            sign_in(page, LOGIN)
            page.wait_for_url(f"{press.url}/secure")
            told = environment(page.inner_text("body"))
            assert told["entitlement"] == "urn:mace:dir:entitlement:common-lib-terms"
            assert told["REMOTE_USER"] and LOGIN not in page.inner_text("body")

        page.goto(link.partition("/setup")[0])
        reader.open_database(proxied)
        page.get_by_text("A licensed page").wait_for()
        assert page.url.endswith(f"{host.replace('.', '-')}.proxy.localhost:{proxy_port}{path}")
        assert vendor.seen[0].url == f"http://{host}{path}"

    # The librarian's seven, the reader's three, and the one that carries the assertion.
    assert 11 <= len(forms) <= MOST_FORMS, forms


def test_each_database_of_the_practice_list_is_served_and_only_the_free_ones_to_anyone(tmp_path):
    sites = TestApp(practice.practice_sites("http://127.0.0.1:6543", tmp_path, 6545))
    rows = list(csv.DictReader(sites.get("/list.csv").body.decode("utf-8-sig").splitlines()))
    assert len(rows) == 13
    for row in rows:
        page = sites.get(row["url"], status=403 if row["needs_proxy"] == "yes" else 200)
        assert row["name"] in page.html.h1.text
        assert ("Sign in through your library" in page) == bool(row["publisher"])
    assert sites.get("/logo.png").body.startswith(b"\x89PNG")


def test_practice_vendors_need_the_address_of_a_site():
    result = CliRunner().invoke(cli, ["demo", "--vendors-for", "my library"])
    assert result.exit_code != 0 and "expected a URL" in result.stderr


@pytest.mark.parametrize("name", ["first-hour.md", "first-hour.zh.md"])
def test_what_the_tutorial_puts_in_bold_are_the_products_own_words(name):
    words = catalogue("zh").values() if ".zh." in name else catalogue("zh")
    bold = re.findall(r"\*\*(.+?)\*\*", (PROJECT / "docs/librarian" / name).read_text("utf-8"))
    assert len(bold) > 50 and set(bold) - set(words) == set()
