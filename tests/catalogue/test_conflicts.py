"""Two people at one record: the second is told, and loses no typing."""

from mylib.services.curation import rights
from tests.support.catalogue import rows


def form_of(page):
    return next(form for form in page.forms.values() if form.html.select("form.form"))


def opened(client, path, **typed):
    form = form_of(client.get(path))
    for name, value in typed.items():
        form[name] = value
    return form


def test_the_second_is_told_and_can_save_both_sets_of_changes(desk):
    form = opened(desk.editor, desk.at("nature", "edit"), description="Mine", terms="My terms")
    desk.manager.submit(desk.at("nature", "edit"), name="Nature Plus", description="Theirs")

    page = form.submit(status=409)
    assert "boss changed this while you were editing" in page
    assert rows(page) == ["Name Nature Nature Plus", "Description — Theirs"]
    assert (desk.get("nature", "description"), desk.get("nature", "terms")) == ("Theirs", "")

    form_of(page).submit(status=303)
    saved = [desk.get("nature", field) for field in ("name", "description", "terms")]
    assert saved == ["Nature Plus", "Mine", "My terms"]


def test_correcting_an_error_does_not_hide_a_conflict(desk):
    form = opened(desk.editor, desk.at("nature", "edit"), ends="soon")
    desk.set("nature", notice="Down")
    form = form_of(form.submit(status=400))
    form["ends"] = ""
    form.submit(status=409)
    assert desk.get("nature", "notice") == "Down"


def test_the_top_folder_is_guarded_from_its_first_edit(desk):
    form = opened(desk.manager, "/databases/@@edit", description_zh="欢迎")
    desk.set("/", description="Welcome")
    form_of(form.submit(status=409)).submit(status=303)
    assert (desk.get("/", "description"), desk.get("/", "description_zh")) == ("Welcome", "欢迎")


def test_a_grant_a_move_or_a_second_click_is_no_conflict(desk):
    form = opened(desk.editor, desk.at("nature", "edit"), terms="Mine")
    desk.do("nature", rights.grant_role, "registered")
    desk.move(desk.manager, "nature", "Journals > Science > Physics")
    form.submit(status=303)
    form.submit(status=303)
    assert desk.get("nature", "terms") == "Mine"


def test_typing_survives_a_deletion(desk):
    physics = "Journals > Science > Physics"
    key = desk.key(physics)
    forms = [
        opened(desk.editor, desk.at("quarks", "edit"), terms="Mine"),
        opened(desk.editor, desk.at(physics, "add-database"), name="Atoms", terms="Mine"),
    ]
    desk.manager.submit(desk.at(physics, "delete"))
    pages = [form.submit(status=409) for form in forms]
    assert all("has been deleted" in page for page in pages)
    desk.editor.submit(f"/manage/bin/{key}")
    for page in pages:
        form_of(page).submit(status=303)
    assert desk.get("quarks", "terms") == desk.get("atoms", "terms") == "Mine"
