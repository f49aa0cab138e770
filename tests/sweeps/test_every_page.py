"""Every page, in both languages: WCAG 2.2 AA by axe-core, and nothing sideways at 360 px."""

import os
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from tests.support.tour import tour_of

WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
OPTIONS = {"runOnly": WCAG, "resultTypes": ["violations"]}
SCREENSHOTS = os.environ.get("TEST_SCREENSHOTS")


def faults_of(page, name):
    faults = []
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 800})
        if SCREENSHOTS:
            page.screenshot(path=Path(SCREENSHOTS, f"{name}-{width}.png"), full_page=True)
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append(f"scrolls sideways at {width}")
        for violation in Axe().run(page, options=OPTIONS).response["violations"]:
            faults.append(f"{violation['id']} at {width}: {violation['nodes'][0]['html']}")
    return faults


@pytest.mark.browser
@pytest.mark.parametrize(("language", "colours"), [("en", "light"), ("zh", "dark")])
def test_every_page_is_accessible(portal, new_page, language, colours):
    faults, pages = {}, {}
    for stop in tour_of(portal.listen()):
        if stop.client not in pages:
            page = pages[stop.client] = new_page(locale=language, color_scheme=colours)
            cookies = stop.client.cookies.items()
            page.context.add_cookies(
                [{"name": n, "value": v, "url": portal.url} for n, v in cookies]
            )
        page = pages[stop.client]
        page.goto(portal.url + stop.path)
        if stop.button:
            with page.expect_navigation():
                page.click(stop.button)
        assert page.get_attribute("html", "lang").startswith(language), stop
        faults[stop.name] = faults_of(page, f"{stop.name}-{language}")
    assert {name: found for name, found in faults.items() if found} == {}
