from datetime import date

from mylib.resources.database import Database
from mylib.services.curation import history, staff_search
from tests.support.catalogue import CONNECTED, names, rows

TYPED = {
    "name": "Cells <b>& more",
    "name_zh": "细胞",
    "url": "https://cells.example/",
    "description": "**Life**\r\nin brief",
    "description_zh": "生命",
    "subjects": r"Biology; Cells\; living",
    "keywords": "dna；rna",
    "publisher": "Quay Press",
    "types": "Journals",
    "other_names": "CLS",
    "short_links": "https://guides.example/life",
    "needs_proxy": True,
    "terms": "No robots.",
    "notice": "Down on Monday",
    "note": "Five users",
    **CONNECTED,
    "entitlements": "urn:example:gold",
    "hosts": "www.cells.example; *.cdn.example",
    "stanza": "Title Cells\r\nDJ img.example",
    **dict.fromkeys(("ai_use", "text_mining", "interlibrary_loan", "course_packs"), "ask"),
    "walk_ins": "yes",
    "simultaneous_users": "5",
    "no_sign_in": True,
    "starts": "2020-01-01",
    "ends": "2099-01-01",
    **dict.fromkeys(("onsite_only", "draft", "trial", "new", "featured"), True),
}


def test_history_keeps_every_field_of_a_database():
    stored = {name for kind in Database.__mro__ for name in vars(kind).get("__annotations__", ())}
    apart = {"DETAILS", "__parent__", "__name__", "id", "grants", "inherits", "thumbnail"}
    assert stored - apart == set(Database.DETAILS)


def test_a_manager_sets_every_field_and_an_untouched_form_changes_none(desk):
    news = desk.key("News")
    desk.manager.submit(
        desk.at("Journals", "add-database"), **TYPED, id="cells", also_in=[news], roles=["verified"]
    )
    assert desk.do("cells", lambda _work, node: history.values_of(node)) == TYPED | {
        "description": "**Life**\nin brief",
        "subjects": ("Biology", "Cells; living"),
        "best_bet_for": (),
        "keywords": ("dna", "rna"),
        "types": ("Journals",),
        "other_names": ("CLS",),
        "short_links": ("life",),
        "entitlements": ("urn:example:gold",),
        "hosts": ("www.cells.example", "*.cdn.example"),
        "stanza": "Title Cells\nDJ img.example",
        "starts": date(2020, 1, 1),
        "ends": date(2099, 1, 1),
        "also_in": (news,),
        "grants": {"verified": None},
        "inherits": True,
    }
    page = desk.manager.submit(desk.at("cells", "edit")).follow()
    assert "Nothing was changed." in page
    assert "<b>" not in page


def test_an_editor_adds_a_folder_and_a_database_which_a_reader_then_sees(desk):
    desk.editor.submit(desk.at("Journals > Science", "add-folder"), name="Biology")
    add = desk.at("Journals > Science > Biology", "add-database")
    desk.editor.submit(add, name="Cells", url="https://cells.example/")
    assert desk.reader.listed()["cells"] == "open"


def test_a_form_with_an_error_names_it_and_keeps_what_was_typed(desk):
    before = desk.state()
    for wrong, cause in (
        ({"url": "javascript:alert(1)"}, "is not a web address"),
        ({"ends": "3/4/2031"}, "year-month-day"),
        ({"starts": "2031-01-02", "ends": "2031-01-01"}, "cannot end before it starts"),
        ({"name": " "}, "required"),
        ({"name": "x" * 301}, "at most 300"),
        ({"keywords": "a\x07"}, "printable"),
        ({"login_link": "https://v.example/?to={target}"}, "may hold only {idp}, {url}"),
        ({"login_link": "https://{url}/"}, "after its host"),
    ):
        page = desk.manager.submit(desk.at("nature", "edit"), status=400, terms="Typed", **wrong)
        assert cause in page.html.select_one(".error").text
        assert page.html.select_one("[name=terms]").text == "Typed"
    assert desk.state() == before


def test_two_folders_cannot_share_a_name_in_either_language(desk):
    desk.set("News", name_zh="新闻")
    for twin in ({"name": "NEWS"}, {"name": "Papers", "name_zh": "新闻"}):
        page = desk.manager.submit("/databases/@@add-folder", status=409, **twin)
        assert "already a folder" in page


def test_the_top_folders_description_is_on_the_home_page(desk):
    desk.manager.submit("/databases/@@edit", description="Welcome *all*")
    assert "Welcome <em>all</em>" in desk.reader.get("/")


def test_folders_are_reordered(desk):
    desk.manager.submit("/databases/@@add-folder", name="Books")

    def order(step, name="News"):
        desk.manager.press("/databases/@@reorder", step=step, key=desk.key(name))
        return names(desk.manager.get("/databases/@@contents"))

    assert order("up") == order("up") == ["News", "Journals", "Books"]
    assert order("down") == ["Journals", "News", "Books"]
    assert order("first", "Books") == ["Books", "Journals", "News"]
    assert order("up") == ["Books", "News", "Journals"]
    assert order("sort") == ["Books", "Journals", "News"]


def test_a_cross_listing_shows_a_database_and_gives_no_rights(desk):
    desk.manager.submit(desk.at("times", "edit"), also_in=[desk.key("Journals")])
    desk.portal.add_reader("card", "cardholder")
    assert "/go/times" in desk.portal.client("card").get("/databases/journals")
    assert "times" not in desk.reader.listed()
    assert "Times News" in rows(desk.manager.get(desk.at("Journals", "contents")))


def test_the_list_is_searched_filtered_and_paged(desk):
    desk.set("opera", url="")
    get = desk.manager.get
    assert names(get("/manage/catalogue?q=quar")) == ["Quarks"]
    assert names(get("/manage/catalogue?state=no_url")) == ["Opera"]
    assert names(get(f"/manage/catalogue?folder={desk.key('News')}")) == ["Times"]
    desk.add_many("News", 100)
    second = get("/manage/catalogue?state=published").click("Next")
    assert names(second) == ["Nature", "Quarks", "Times"]
    for odd in ("0", "-1", "x", "9" * 30, "99"):
        assert names(get("/manage/catalogue", {"page": odd}))


def test_licences_that_end_soon_are_listed_and_warned_of(desk):
    desk.portal.travel(to="2031-03-01T12:00")
    manager = desk.portal.client("boss")
    desk.set("nature", ends=date(2031, 5, 1))
    desk.set("quarks", ends=date(2031, 3, 1))
    desk.set("opera", ends=date(2031, 2, 28))
    desk.set("times", starts=date(2031, 3, 2))
    assert names(manager.get("/manage/licences")) == ["Quarks", "Nature"]
    assert names(manager.get("/manage/licences?days=30")) == ["Quarks"]
    assert names(manager.get("/manage/licences?show=ended")) == ["Opera"]
    assert names(manager.get("/manage/licences?show=starting")) == ["Times"]
    warned = desk.portal.run(
        lambda work: [str(text) for text, _path in staff_search.warnings(work)]
    )
    assert warned == ["1 licence ends within 30 days."]


def test_a_form_cannot_take_another_databases_link(desk):
    desk.set("quarks", short_links=("physics",))
    for name in ("Physics", "quarks"):
        page = desk.editor.submit(desk.at("nature", "edit"), status=409, short_links=name)
        assert "already leads to another database" in page.text
    assert desk.get("nature", "short_links") == ()


def test_a_version_saved_before_a_field_existed_has_its_default(desk):
    def forget_publisher(work, node):
        old = history.version(work.library, node, history.latest_number(work.library, node))
        old.values = {field: value for field, value in old.values.items() if field != "publisher"}

    def latest_changes(work, node):
        latest = history.version(work.library, node, history.latest_number(work.library, node))
        return history.changes_in(work.library, node, latest)

    desk.do("nature", forget_publisher)
    desk.set("nature", publisher="Quay Press")
    assert desk.do("nature", latest_changes) == [("publisher", "", "Quay Press")]


def test_a_form_shows_all_its_errors_at_once(desk):
    for more in ({}, {"ends": "soon"}):
        typed = {"url": "nature", "login_link": "nowhere", **more}
        page = desk.manager.submit(desk.at("nature", "edit"), status=400, **typed)
        assert {each["name"] for each in page.html.select("[aria-invalid]")} == set(typed)
