"""Opening a page of a fixed size, and saving a part of it as a small PNG file."""

from io import BytesIO

from PIL import Image, ImageOps

from tests.support.machine import PROJECT

FOLDER = PROJECT / "docs" / "pictures"
# A staff page without the site's header and the menu.
CONTENT = "main .columns > div"
_MARGIN = 16


def new_page(browser, language="en", width=1200, height=800):
    locale = {"en": "en-GB", "zh": "zh-CN"}[language]
    context = browser.new_context(locale=locale, viewport={"width": width, "height": height})
    context.set_default_timeout(60_000)
    return context.new_page()


def screen(page, **options):
    page.mouse.move(0, 0)
    return Image.open(BytesIO(page.screenshot(animations="disabled", **options))).convert("RGB")


def shoot(page, name, part=CONTENT, until=None):
    """Save one element of the page, down to the end of the first `until` in it."""
    page.wait_for_load_state()
    page.evaluate("scrollTo(0, 0)")
    element = page.locator(part).first
    box = element.bounding_box()
    last = element.locator(until).first.bounding_box() if until else box
    margin = 0 if part == "body" else _MARGIN
    # A list is cut at the line between two of its rows.
    below = 0 if until and ":nth-child" in until else _MARGIN
    clip = {
        "x": box["x"] - margin,
        "y": box["y"] - margin,
        "width": box["width"] + 2 * margin,
        "height": last["y"] + last["height"] - box["y"] + margin + below,
    }
    save(framed(screen(page, full_page=True, clip=clip)), name)


def framed(image):
    return ImageOps.expand(image, 1, "#c9c4bb")


def save(image, name):
    few_colours = image.quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few_colours.save(FOLDER / f"{name}.png", optimize=True)
