from mylib.resources.acl import Rule
from mylib.resources.role import Role
from mylib.services.curation import rights
from tests.support.catalogue import CONNECTED, VENDOR, rows

SCIENCE = "Journals > Science"


def test_history_says_who_changed_what_by_form_or_command(desk):
    desk.editor.submit(desk.at("nature", "edit"), name_zh="自然", trial=True)
    desk.portal.command("grant", "nature", "--role", "registered", "--until", "2099-01-01")
    desk.portal.command("grant", "nature", "--reader", "ann")
    desk.move(desk.manager, "nature", SCIENCE + " > Physics")
    page = desk.editor.get(desk.at("nature", "history"))
    who = [each.text.rpartition(" · ")[2] for each in page.html.select(".version h2")]
    assert who == ["boss", "(command line)", "(command line)", "ed", "test"]
    assert rows(page) == [
        "Granted to — Registered reader until 2099-01-01",
        "Name in Chinese — 自然",
        "Trial No Yes",
    ]
    assert "moved from Science to Physics" in page
    assert "A reader was granted Nature. (ann)" in page


def test_an_import_is_in_history_and_can_be_undone(desk, tmp_path):
    table = tmp_path / "list.csv"
    table.write_text("id,url\nnature,https://wrong.example/\n")
    desk.portal.command("import", "databases", table)
    page = desk.editor.get(desk.at("nature", "history"))
    assert rows(page) == ["Web address https://nature.example/ https://wrong.example/"]
    desk.editor.submit(desk.at("nature", "restore?version=1"))
    assert desk.get("nature", "url") == "https://nature.example/"


def test_a_version_is_restored_in_whole_or_in_part(desk):
    first = desk.state()
    desk.set("nature", name="Renamed", url="https://other.example/")
    desk.do("nature", rights.grant_role, "cardholder")
    desk.do("nature", rights.set_inheritance, False)
    desk.editor.submit(desk.at("nature", "restore?version=1"), fields=["url"])
    assert desk.get("nature", "url") == "https://nature.example/"
    assert "nature" not in desk.reader.listed()
    desk.editor.submit(desk.at("nature", "restore?version=1"))
    assert desk.state() == first
    assert "nothing for you to restore" in desk.editor.get(desk.at("nature", "restore?version=1"))
    for odd in ("0", "99", "x", "9" * 30):
        desk.editor.get(desk.at("nature", f"restore?version={odd}"), status=404)


def test_a_folder_comes_back_from_the_bin_with_all_that_it_had(desk):
    desk.set("nature", **CONNECTED)
    desk.set("times", also_in=[desk.key(SCIENCE)])
    desk.rule("quarks", "ann", Rule.DENY)
    before, key = desk.state(), desk.key(SCIENCE)
    desk.manager.submit(desk.at(SCIENCE, "delete"))
    assert list(desk.reader.listed()) == ["opera"]
    desk.reader.get("/go/nature", status=404)
    desk.manager.submit(desk.at("times", "edit"))
    assert "A folder with 2 databases" in desk.manager.get("/manage/bin")
    desk.manager.submit(f"/manage/bin/{key}")
    assert desk.state() == before
    desk.manager.press(f"/manage/bin/{key}", status=404)


def test_a_database_whose_folder_is_gone_comes_back_above_it(desk):
    key = desk.key("quarks")
    desk.editor.submit(desk.at("quarks", "delete"))
    desk.editor.submit(desk.at(SCIENCE + " > Physics", "delete"))
    desk.editor.submit(f"/manage/bin/{key}")
    assert desk.get("quarks", "path") == "/databases/journals/science/quarks"


def test_a_restore_never_overwrites_what_took_its_id_or_name(desk):
    news, opera = desk.key("News"), desk.key("opera")
    for name in ("News", "opera"):
        desk.manager.submit(desk.at(name, "delete"))
    desk.portal.add_database("opera", "News")
    before = desk.state()
    assert "already a folder" in desk.manager.submit(f"/manage/bin/{news}", status=409)
    assert "now has its id" in desk.manager.submit(f"/manage/bin/{opera}", status=409)
    assert desk.state() == before


def test_what_was_removed_meanwhile_does_not_come_back(desk):
    def remove(work):
        del work.library.vendors[VENDOR], work.library.gateways["campus"]
        del work.library.roles["alumni"]

    desk.portal.run(lambda work: work.library.roles.update({"alumni": Role("alumni")}))
    desk.do("times", rights.grant_role, "alumni")
    desk.set("times", **CONNECTED)
    key = desk.key("times")
    desk.manager.submit(desk.at("times", "delete"))
    desk.portal.run(remove)
    desk.manager.submit(f"/manage/bin/{key}")
    assert [desk.get("times", field) for field in ("vendor", "gateway", "pool")] == ["", "", "main"]
    assert desk.get("times", "grants") == {"cardholder": None}
    page = desk.manager.submit(desk.at("times", "restore?version=4"), status=400)
    assert "There is no gateway campus" in page
    desk.manager.get(desk.at("times", "history"))


def test_deleting_for_good_leaves_no_history_or_rule(desk):
    keys = {desk.key(name) for name in (SCIENCE, "nature", "quarks")}
    path = f"/manage/bin/{desk.key(SCIENCE)}/purge"
    desk.manager.submit(desk.at(SCIENCE, "delete"))
    desk.manager.submit(path)

    def left(work):
        library = work.library
        rules = [rule for key in keys for rule in library.rules.on_node(key)]
        return [*library.bin, *rules, *(key for key, _number in library.history if key in keys)]

    assert desk.portal.run(left) == []


def test_other_pages_and_the_check_bear_with_what_is_in_the_bin(desk):
    desk.set("times", also_in=[desk.key(SCIENCE)])
    desk.rule("quarks", "ann", Rule.GRANT)
    ann = desk.portal.run(lambda work: work.library.readers.by_login("ann").id)
    key = desk.key(SCIENCE)
    desk.manager.submit(desk.at(SCIENCE, "delete"))
    assert "Quarks" not in desk.manager.get(f"/manage/readers/{ann}")
    assert "Science" not in desk.portal.command("export", "databases").stdout
    desk.portal.command("check")
    desk.manager.submit(f"/manage/bin/{key}/purge")
    desk.portal.command("check")
