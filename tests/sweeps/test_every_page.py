"""Every page, in both languages: WCAG 2.2 AA by axe-core, and nothing sideways at 360 px.

axe-core sees each page twice, and so sees each language, scheme of colours and width once.
With TEST_SCREENSHOTS set to a folder, it also saves a picture of each.
"""

import os
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

from mylib.views.web.rendering import PACKAGE
from tests.support.tour import Tour

WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
OPTIONS = {"runOnly": WCAG, "resultTypes": ["violations"]}
# Only these come back from the browser, since copying the whole result takes longer than the check.
VIOLATIONS = "options => axe.run(options).then(results => results.violations)"
SCREENSHOTS = os.environ.get("TEST_SCREENSHOTS")


def test_the_tour_shows_every_page_template(portal):
    Tour(portal, "en")
    shown = {name for _loader, name in portal.app.registry.settings["templates"].cache}
    folder = PACKAGE / "templates"
    pages = [path for path in folder.rglob("*.jinja2") if "{% extends" in path.read_text("utf-8")]
    assert {str(path.relative_to(folder)) for path in pages} - shown == set()


def faults_of(page, name, checked_width):
    faults = []
    page.evaluate(Axe().axe_script)
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 700})
        if SCREENSHOTS:
            page.screenshot(path=Path(SCREENSHOTS, f"{name}-{width}.png"), full_page=True)
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append(f"scrolls sideways at {width}")
        for violation in page.evaluate(VIOLATIONS, OPTIONS) if width == checked_width else ():
            faults.append(f"{violation['id']} at {width}: {violation['nodes'][0]['html']}")
    return faults


@pytest.mark.browser
@pytest.mark.parametrize(
    ("language", "colours", "width"), [("en", "light", 360), ("zh", "dark", 1280)]
)
def test_every_page_is_accessible(portal, new_page, language, colours, width):
    pages = Tour(portal.listen(), language).pages
    page = new_page(color_scheme=colours)

    # A page that answers a form cannot be asked for again, so the browser gets the tour's copy.
    def hand_over(route):
        route.fulfill(body=pages[route.request.url.rpartition("/")[2]], content_type="text/html")

    page.route("**/tour/*", hand_over)
    page.route("**/*.js*", lambda route: route.abort())
    faults = {}
    for name in pages:
        page.goto(f"{portal.url}/tour/{name}")
        assert page.get_attribute("html", "lang").startswith(language), name
        faults[name] = faults_of(page, f"{name}-{language}", width)
    assert {name: found for name, found in faults.items() if found} == {}
