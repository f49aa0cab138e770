"""Chromium, driven by Playwright."""

import pytest

from tests.support.machine import require_program
from tests.support.sites import PASSWORD

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    # Nothing but loopback resolves, so no page can lead the browser off this machine.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.*, EXCLUDE localhost, EXCLUDE *.localhost",
]


@pytest.fixture(scope="module")
def chromium():
    from playwright.sync_api import sync_playwright

    executable = require_program("chromium", "chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def new_page(chromium):
    """`new_page(**options)` opens a page with cookies of its own. Options are Playwright's."""
    contexts = []

    def make(**options):
        contexts.append(chromium.new_context(**{"locale": "en-GB", **options}))
        contexts[-1].set_default_timeout(60_000)
        return contexts[-1].new_page()

    yield make
    for context in contexts:
        context.close()


@pytest.fixture
def page(new_page):
    return new_page()


def sign_in(page, login, password=PASSWORD):
    """Fill in the sign-in form that the page is showing."""
    page.fill("[name=login]", login)
    page.fill("[name=password]", password)
    with page.expect_navigation():
        page.press("[name=password]", "Enter")
