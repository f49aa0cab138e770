"""Editors choose featured databases and their order, best bets and thumbnails."""

from io import BytesIO

import pytest
from PIL import Image
from webtest import Upload

from mylib.resources.acl import Rule
from mylib.services.accounts.readers import find_reader
from mylib.services.curation import catalogue, rights

FEATURED, BEST_BETS = "/manage/showcase", "/manage/showcase/best-bets"


@pytest.fixture
def library(portal):
    for id in "abcdefgh":
        folder = "Mine" if id < "e" else "Theirs"
        portal.add_database(id, folder, featured=id != "b", subjects=["Law", "Art"])
    portal.add_reader("editor")
    portal.add_reader("boss", "manager")
    with portal.site.work() as work:
        folder = catalogue.find_folder(work, "Mine")
        rights.set_rule(work, folder, find_reader(work, "editor"), Rule.EDIT)
    return portal


def shown(portal, path, where):
    return "".join(link.text for link in portal.client().get(path).html.select(f"{where} a"))


def test_featured_databases_keep_the_editors_order_and_none_is_dropped(library):
    editor = library.client("editor")
    assert shown(library, "/", "#featured") == "ACDEFGH"
    assert editor.get(f"{FEATURED}?q=b").html.select_one("#offered span").text == "B"
    before = len(library.events("catalogue"))
    editor.press(FEATURED, id="b", featured="true")
    editor.press(FEATURED, id="d", place=1)
    editor.press(FEATURED, id="a", place=99)
    editor.press(FEATURED, id="c", featured="false")
    assert shown(library, "/", "#featured") == "DEFGHBA"
    editor.press(FEATURED, id="h", place=1, status=403)
    editor.press(FEATURED, id="h", featured="false", status=403)
    editor.press(FEATURED, id="c", place=1, status=409)
    editor.press(FEATURED, id="a", place="first", status=400)
    assert shown(library, "/", "#featured") == "DEFGHBA"
    assert [each.actor for each in library.events("catalogue")[before:]] == ["editor"] * 4


def test_best_bets_head_their_subject_and_an_editor_changes_only_their_own(library):
    law, editor = f"{BEST_BETS}?subject=law", library.client("editor")
    library.client("boss").submit(law, databases=["a", "g"])
    library.client("boss").submit(f"{BEST_BETS}?subject=Art", databases=["a"])
    editor.submit(law, databases=["c"])
    form = editor.get(law).html.select_one("form.form")
    assert [each["value"] for each in form.select("[name=databases]")] == list("cabd")
    editor.press(law, databases="h", status=400)
    assert shown(library, "/search?subject=Law", "#best-bets") == "CG"
    assert shown(library, "/search?subject=Art", "#best-bets") == "A"
    assert shown(library, "/embed?subject=Law", ".name") == "CGABDEFH"
    editor.get(BEST_BETS).mustcontain("C, G")
    library.run(lambda w: catalogue.update_node(w, w.library.databases["c"], subjects=["Art"]))
    assert shown(library, "/search?subject=Law", "#best-bets") == "G"
    assert shown(library, "/search?subject=Art", "#best-bets") == "A"


def test_a_thumbnail_is_redrawn_shown_and_removed(library):
    editor, page, picture = library.client("editor"), "/databases/mine/a/@@thumbnail", BytesIO()
    Image.new("RGB", (1600, 400)).save(picture, "png")
    editor.submit(page, picture=Upload("a.svg", b"<svg/>"), status=400).mustcontain("not a PNG")
    editor.submit(page, picture=Upload("a.png", picture.getvalue()), status=303)
    for path in ("/", "/search?q=a", "/embed", "/databases/mine/a"):
        source = library.client().get(path).html.select_one("img.thumb")["src"]
    assert Image.open(BytesIO(library.client().get(source).body)).size == (320, 80)
    editor.press(page, form="remove", status=303)
    assert library.client().get("/").html.select("img.thumb") == []
    assert "thumbnail" in library.events("catalogue")[-1].note


def test_the_code_for_another_site_holds_the_chosen_filters(library):
    page = library.client("editor").get("/manage/showcase/embed?subject=law")
    assert f'<iframe src="{library.url}/embed?subject=Law"' in page.html.find(id="code").text
