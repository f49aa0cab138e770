"""The library's logo, colour, links, contact and pages."""

import re
from io import BytesIO

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, PngImagePlugin
from webtest import Upload

from mylib.colours import contrast, readable_on
from mylib.errors import Refusal
from mylib.services.branding import read_links
from mylib.views.about import DARK_BACKGROUND, LIGHT_BACKGROUND
from mylib.views.web.rendering import PACKAGE
from tests.support.pictures import picture

SCRIPT = b"<script>alert(1)</script>"


def logo_of(client):
    return client.get(client.get("/").html.select_one(".brand img")["src"])


def test_a_logo_is_redrawn_without_whatever_it_carried(portal, boss):
    note = PngImagePlugin.PngInfo()
    note.add_text("note", SCRIPT.decode())
    for file in (
        picture(size=(2000, 500), pnginfo=note),
        picture("JPEG", (2000, 500), comment=SCRIPT),
    ):
        boss.submit("/manage/settings", logo=Upload("logo.html", file.read() + SCRIPT, "text/html"))
        served = logo_of(portal.client())
        assert served.content_type in ("image/png", "image/jpeg")
        assert b"script" not in served.body
        assert Image.open(BytesIO(served.body)).size == (640, 160)
    boss.submit("/manage/settings", remove_logo=True)
    assert not portal.client().get("/").html.select(".brand img")


@pytest.mark.parametrize(
    "content",
    [b'<svg xmlns="http://www.w3.org/2000/svg">' + SCRIPT + b"</svg>", b"", picture().read()[:90]],
    ids=["svg", "empty", "cut short"],
)
def test_what_is_no_picture_is_refused_and_the_form_is_kept(boss, content):
    reply = boss.submit(
        "/manage/settings", icon=Upload("i.png", content), name_zh="示例", status=400
    )
    assert "not a PNG" in reply.html.select_one("#field-icon-notes").text
    assert reply.html.select_one("[name=name_zh]")["value"] == "示例"


def test_a_picture_with_too_many_pixels_is_refused_before_it_is_decoded(boss):
    huge = BytesIO()
    Image.new("1", (8000, 8000)).save(huge, "PNG")
    reply = boss.submit("/manage/settings", logo=Upload("l.png", huge.getvalue()), status=413)
    assert "million pixels" in reply


def test_contrast_is_wcag_s():
    assert contrast("000000", "ffffff") == pytest.approx(21)
    assert contrast("767676", "ffffff") == pytest.approx(4.54, abs=0.01)


@given(st.binary(min_size=3, max_size=3).map(bytes.hex))
def test_any_colour_is_readable_on_every_background(colour):
    styles = (PACKAGE / "static/base.css").read_text()
    light, dark = re.findall(r"--paper: #(\w+); --card: #(\w+); --wash: #(\w+);", styles)
    for hardest, backgrounds in ((LIGHT_BACKGROUND, light), (DARK_BACKGROUND, dark)):
        shade = readable_on(colour, hardest)
        assert all(contrast(shade, each.ljust(6, "f")) >= 4.5 for each in backgrounds)


def test_the_colour_reaches_every_page_and_a_readable_one_is_kept(portal, boss):
    boss.submit("/manage/settings", colour="#1F4F7A")
    link = portal.client().get("/login").html.select_one("link[href^='/theme/']")
    assert "--accent: #1f4f7a" in portal.client().get(link["href"])
    boss.submit("/manage/settings", colour="red;}", status=400)


@pytest.mark.parametrize(
    "line",
    ["Ask us https://a.example/x", "Ask us | https://a.example/x", "Ask us：https://a.example/x"],
)
def test_a_link_is_its_words_and_then_its_address(line):
    assert read_links(f"\n{line}\n") == [("Ask us", "https://a.example/x")]


@pytest.mark.parametrize(
    "line",
    ["Ask javascript:alert(1)", "Ask //a.example", "https://a.example", "Ask us", "A http://"],
)
def test_any_other_line_is_named(line):
    with pytest.raises(Refusal, match="is not a link"):
        read_links(line)


def test_links_and_pages_follow_the_reader_s_language(portal, boss):
    links = {"header_links": "<b>Ask</b> https://a.example", "header_links_zh": "咨询 /status"}
    boss.submit("/manage/settings/pages", footer_links="Jobs https://b.example", **links)
    boss.submit(
        "/manage/settings/pages/help", help="# Hours\n<script>x</script>", help_zh="九点开门"
    )
    english, chinese = (portal.client().get(f"/about/help?lang={each}") for each in ("en", "zh"))
    assert english.html.select_one(".library-links a").text == "<b>Ask</b>"
    assert english.html.select_one("main h2").text == "Hours"
    assert not english.html.select("main script")
    assert chinese.html.select_one(".library-links a")["href"] == "/status"
    assert "九点开门" in chinese and "Jobs" in chinese


def test_a_privacy_notice_elsewhere_replaces_ours(portal, boss):
    boss.submit("/manage/settings/pages", privacy_url="https://library.example/privacy")
    assert portal.client().get("/about/privacy").location == "https://library.example/privacy"


def test_every_refusal_says_whom_to_ask(portal, boss):
    boss.submit("/manage/settings", contact_email="desk@library.example")
    portal.add_database("cards", roles=["cardholder"])
    portal.add_reader("reader")
    reader = portal.client("reader")
    for path in (
        "/go/cards",
        "/manage",
        "/nothing",
        "/go?url=https://x.example/",
        "/saml/sso",
        "/cas/login?service=https://x.example/",
    ):
        refusal = reader.get(path, status=(400, 403, 404))
        assert refusal.html.select("main a[href='mailto:desk@library.example']"), path
