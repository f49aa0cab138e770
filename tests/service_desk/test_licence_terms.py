import pytest

from mylib.errors import Refusal
from mylib.services.service_desk.licence_terms import user_limit
from tests.support.imports import exported, run_import
from tests.support.tables import as_xlsx

TERMS = ["ai_use", "text_mining", "interlibrary_loan", "course_packs", "walk_ins"]
TERMS += ["simultaneous_users"]
ROWS = {
    ("Yes", "NO", " ask ", "", "y", 5): ["yes", "no", "ask", "", "yes", "5"],
    ("是", "否", "需咨询", "未说明", "不允许。", "不限"): [
        "yes",
        "no",
        "ask",
        "",
        "no",
        "unlimited",
    ],
    ("Allowed", "Not permitted", "On request", "n/a", "-", ""): ["yes", "no", "ask", "", "", ""],
    (True, False, "Ask.", "—", "ＹＥＳ", "Unlimited"): ["yes", "no", "ask", "", "yes", "unlimited"],
}


@pytest.mark.parametrize(
    "headings",
    [
        ["AI use", "Text mining", "ILL", "Course packs", "Walk-ins", "Simultaneous users"],
        ["AI使用", "文本挖掘", "馆际互借", "课程资料包", "到馆访客使用", "并发用户数"],
    ],
)
def test_terms_are_imported_as_people_type_them_and_survive_an_export(portal, headings):
    table = [["Name", *headings], *([f"Db {n}", *row] for n, row in enumerate(ROWS))]
    run_import(portal, "databases", as_xlsx(table))
    found = [[each[name] for name in TERMS] for each in exported(portal, "databases")]
    assert found == list(ROWS.values())
    again = portal.command("export", "databases").stdout
    assert "4 unchanged" in run_import(portal, "databases", again)


def test_an_answer_that_is_not_plain_is_refused(portal):
    table = [["Name", "AI use", "Seats"], ["One", "sometimes", ""], ["Two", "", "a few"]]
    report = run_import(portal, "databases", table, status=1)
    assert "yes, no, ask" in report
    assert "a number from 1 up" in report


def test_numbers_of_users():
    typed = {"5 users": "5", "５人": "5", "3.0": "3", "1,000": "1000", "No limit": "unlimited"}
    assert {each: user_limit(each) for each in typed} == typed
    for each in ("0", "-1", "2.5", "3-5", "1e9", "9" * 300):
        with pytest.raises(Refusal):
            user_limit(each)


def test_readers_see_the_terms_that_are_stated(portal):
    path = portal.add_database("atlas", ai_use="no", course_packs="ask", simultaneous_users="3")
    text = portal.client().get(path).html.get_text(" ", strip=True)
    for fact in ("AI tools No", "Course packs Ask the library first", "Simultaneous users 3"):
        assert fact in text
    assert "Interlibrary loan" not in text
    portal.client().get(portal.add_database("plain")).mustcontain(no="What the licence allows")
