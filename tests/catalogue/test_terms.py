"""The lists of subjects and types."""

import pytest

from tests.support.catalogue import names, undo_link
from tests.support.imports import run_import

LIST = "/manage/subjects"


@pytest.fixture
def desk(desk):
    desk.set("nature", subjects=("Bio", "Science"), best_bet_for=("Bio",), types=("Journals",))
    desk.set("quarks", subjects=("Physics", "Science"))
    desk.set("times", subjects=("Science", "Biology"))
    return desk


def page_of(name, kind="subjects"):
    return f"{LIST}/{kind}/edit?name={name}"


def tables(desk):
    return desk.portal.run(lambda w: (dict(w.library.terms_zh), dict(w.library.renamed_terms)))


def test_terms_are_ticked_or_typed_in_any_spelling(desk):
    desk.manager.submit(page_of("Physics"), "rename", name_zh="物理")
    edit = desk.at("opera", "edit")
    desk.manager.submit(edit, picked_subjects=["Science"], subjects="BIOLOGY; 物理; Song; science")
    assert desk.get("opera", "subjects") == ("Science", "Biology", "Physics", "Song")
    assert "Nothing was changed" in desk.manager.submit(edit).follow()
    desk.manager.submit(edit, picked_subjects=["Song"], best_bet_for=["Song"])
    assert desk.get("opera", "subjects") == desk.get("opera", "best_bet_for") == ("Song",)


def test_a_rename_carries_everything_along_and_is_undone(desk):
    desk.manager.submit(page_of("Bio"), "rename", name_zh="生物")
    before = desk.state(), tables(desk)
    link = undo_link(desk.manager.submit(page_of("Bio"), "rename", name="Life"))
    assert desk.get("nature", "subjects") == ("Life", "Science")
    assert desk.get("nature", "best_bet_for") == ("Life",)
    assert tables(desk)[0] == {"Life": "生物"}
    desk.manager.submit(link)
    assert (desk.state(), tables(desk)) == before


def test_an_old_name_lands_on_the_new_one_until_it_is_forgotten(desk):
    manager = desk.manager
    desk.set("opera", subjects=("Bio",))
    manager.submit(desk.at("opera", "delete"))
    stale = manager.get(desk.at("quarks", "edit")).forms[1]
    manager.submit(page_of("Bio"), "rename", name="Life")
    manager.submit(page_of("Life"), "merge", into="Biology")
    stale["picked_subjects"] = ["Bio"]
    stale.submit(status=303)
    manager.submit(manager.get("/manage/bin").html.select_one("tbody a")["href"])
    table = [["name", "subjects", "types"], ["Post", "bio; Life; Biology", "Bio"]]
    run_import(desk.portal, "databases", table)
    assert {desk.get(id, "subjects") for id in ("quarks", "opera", "post")} == {("Biology",)}
    assert desk.get("post", "types") == ("Bio",)
    assert "1 unchanged" in run_import(desk.portal, "databases", table)
    manager.submit(page_of("Biology"), "forget", former=["Bio"])
    desk.set("opera", subjects=("Bio", "Life"))
    assert desk.get("opera", "subjects") == ("Bio", "Biology")


def test_a_merge_is_undone_without_taking_the_other_terms_own_databases(desk):
    desk.set("opera", subjects=("Bio", "Biology"))
    before = desk.state(), tables(desk)
    assert "Merge the two" in desk.manager.submit(
        page_of("Bio"), "rename", status=409, name="biology"
    )
    link = undo_link(desk.manager.submit(page_of("Bio"), "merge", into="Biology"))
    assert names(desk.manager.get(LIST)) == ["Biology", "Physics", "Science"]
    desk.manager.get(page_of("Bio"), status=404)
    desk.manager.submit(link)
    assert (desk.state(), tables(desk)) == before


def test_chinese_names_are_given_in_one_form_which_spares_a_colleagues(desk):
    form = desk.manager.get(LIST).forms["chinese"]
    desk.editor.submit(page_of("Physics"), "rename", name_zh="物理")
    form.set("name_zh", "生\x07", index=0)
    form.set("name_zh", " 科学 ", index=3)
    form = form.submit(status=400).forms["chinese"]
    form.set("name_zh", "生物", index=0)
    link = undo_link(form.submit())
    assert tables(desk)[0] == {"Bio": "生物", "Physics": "物理", "Science": "科学"}
    desk.editor.get(link, status=403)
    desk.manager.submit(link)
    assert tables(desk)[0] == {"Physics": "物理"}


def test_an_editor_changes_only_terms_that_no_one_else_uses(desk):
    editor, before = desk.editor, (desk.state(), tables(desk))
    assert not editor.get(page_of("Science")).html.select("form.form")
    editor.press(page_of("Science"), status=403, form="rename", name="Mine")
    editor.press(page_of("Science"), status=403, form="merge", into="Bio")
    editor.press(LIST, status=403, name="Science", was="", name_zh="我的")
    assert (desk.state(), tables(desk)) == before
    link = undo_link(editor.submit(page_of("Bio"), "merge", into="Biology"))
    editor.press(page_of("Biology"), status=403, form="forget", former="Bio")
    editor.submit(link)
    assert (desk.state(), tables(desk)) == before
    editor.submit(page_of("Journals", "types"), "rename", name="Serials")
    assert names(editor.get(f"{LIST}/types")) == ["Serials"]
