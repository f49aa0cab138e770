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
# One document shows every page in turn, since loading axe-core takes longer than most checks.
# Scripts that are put in this way do not run.
SHOW = """async html => {
  const root = new DOMParser().parseFromString(html, "text/html").documentElement;
  const loads = [...root.querySelectorAll("link[rel=stylesheet], img:not([loading])")].map(
    each => new Promise((loaded, failed) => {
      each.onload = loaded;
      each.onerror = () => each.rel ? failed(new Error(each.href)) : loaded();
    }));
  document.documentElement.replaceWith(root);
  await Promise.all(loads);
}"""
# A header, footer or menu that has been checked on another page is left out.
VIOLATIONS = """async options => {
  window.checked ??= new Set();
  const exclude = [...document.querySelectorAll(".masthead, .footer, .columns > nav")].filter(
    part => checked.has(part.outerHTML) || !checked.add(part.outerHTML));
  const results = await axe.run({exclude}, options);
  return results.violations.map(each => `${each.id}: ${each.nodes[0].html}`);
}"""
SCREENSHOTS = os.environ.get("TEST_SCREENSHOTS")


def templates_not_shown(portal):
    shown = {name for _loader, name in portal.app.registry.settings["templates"].cache}
    folder = PACKAGE / "templates"
    pages = [path for path in folder.rglob("*.jinja2") if "{% extends" in path.read_text("utf-8")]
    return {str(path.relative_to(folder)) for path in pages} - shown


def faults_of(page, html, has_axe):
    page.evaluate(SHOW, html)
    is_too_wide = page.evaluate("document.documentElement.scrollWidth > innerWidth")
    return ["scrolls sideways"] * is_too_wide + (
        page.evaluate(VIOLATIONS, OPTIONS) if has_axe else []
    )


@pytest.mark.browser
@pytest.mark.parametrize(
    ("language", "colours", "axe_width"), [("en", "light", 360), ("zh", "dark", 1280)]
)
def test_every_page_is_accessible(portal, request, language, colours, axe_width):
    # A page that answers a form cannot be asked for again, so the browser gets the tour's copy.
    pages = Tour(portal.listen(), language).pages
    assert templates_not_shown(portal) == set()
    # Asked for late, so that a machine without Chromium still makes the tour.
    page = request.getfixturevalue("new_page")(color_scheme=colours, bypass_csp=True)
    # The manual's pictures have relative addresses.
    page.goto(f"{portal.url}/manual/librarian/first-hour.md")
    page.evaluate(Axe().axe_script)
    faults = {}
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 700})
        for name, html in pages.items():
            faults[name, width] = faults_of(page, html, width == axe_width)
            assert page.evaluate("document.documentElement.lang").startswith(language), name
            if SCREENSHOTS:
                page.screenshot(
                    path=Path(SCREENSHOTS, f"{name}-{language}-{width}.png"), full_page=True
                )
    assert {name: found for name, found in faults.items() if found} == {}

    # The checks can fail, also in a header that differs from those already seen.
    spoilt = pages["home"].replace("</header>", f'<img src="/x"><nobr>{"x" * 99}</nobr></header>')
    found = faults_of(page, spoilt, has_axe=True)
    assert {each.split(":")[0] for each in found} == {"scrolls sideways", "image-alt"}
