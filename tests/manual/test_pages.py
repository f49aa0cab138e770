"""The manual, as the portal serves it."""

import re
from urllib.parse import unquote, urldefrag, urljoin

from mylib.services import manual
from mylib.views.web import staff_menu
from tests.support.machine import PROJECT

FILES = {str(file.relative_to(manual.FOLDER)) for file in manual.FOLDER.rglob("*.*")}


def test_every_link_and_picture_leads_somewhere_and_every_file_is_reached(portal):
    client, anchors, links = portal.client(), {}, set()
    for name in (name for name in FILES if name.endswith(".md")):
        page = client.get(f"/manual/{name}?lang={'zh' if '.zh.' in name else 'en'}").html
        anchors[name] = {"", *(each["id"] for each in page.select("article [id]"))}
        targets = (each.get("href") or each["src"] for each in page.select("article :is(a, img)"))
        links |= {(name, urljoin(f"/{name}", to)) for to in targets if not to.startswith("http")}
    reached = {(page, *urldefrag(unquote(to[1:]))) for page, to in links}
    broken = [
        (page, name, anchor)
        for page, name, anchor in sorted(reached)
        if name not in FILES or anchor not in anchors.get(name, {""})
    ]
    assert broken == []
    in_readme = {n for n in FILES for r in PROJECT.glob("README*") if f"docs/{n}" in r.read_text()}
    assert FILES - {name for _page, name, _anchor in reached} - in_readme == set()


def test_the_links_from_outside_the_manual_lead_somewhere():
    for file in PROJECT.glob("*.md"):
        for name, anchor in re.findall(r"\]\(docs/([^)#]+)#?([^)]*)\)", file.read_text("utf-8")):
            assert name in FILES, file.name
            assert not anchor or f'id="{anchor}"' in manual.page_named(name, "en").body, anchor


def test_each_staff_page_links_to_a_page_of_the_manual(portal):
    portal.add_reader("boss", "manager")
    boss, database = portal.client("boss"), portal.add_database("maps")
    menu = [link["href"] for link in boss.get("/manage").html.select(".wide-only .menu a")]
    others = [f"{database}/{m}" if m[0] == "@" else m for m in staff_menu.OTHER_PARTS]
    found = set()
    for page in menu + others:
        found.add(link := boss.get(page).maybe_follow().html.select_one(".to-manual")["href"])
        boss.get(link, status=200)
    assert len(found) > 15


def test_a_page_is_in_chinese_if_it_can_be_and_says_so_if_not(portal):
    client = portal.client()
    translated = client.get("/manual/librarian/first-hour.md?lang=zh").html
    assert translated.article["lang"] == "zh-Hans"
    picture = translated.select_one("article img")["src"]
    assert client.get(urljoin("/manual/librarian/", picture)).body.startswith(b"\x89PNG")
    assert "只有英文版" in client.get("/manual/reference/api.md")


def test_no_other_file_is_served(portal):
    for path in (
        "/manual/%2e%2e/README.md",
        "/manual/..%2fsetup.py",
        "/manual/librarian",
        "/manual/x.png",
    ):
        portal.client().get(path, status=404)
