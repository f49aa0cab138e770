"""Changing several databases at once."""

from datetime import date

from tests.support.catalogue import VENDOR

BOTH = ("nature", "times")


def test_each_action_changes_those_chosen_and_no_other(desk):
    arts = desk.key("Journals > Arts")
    untouched = desk.state()[desk.key("quarks")]
    for action, typed, field, expected in (
        ("add-subjects", {"subjects": "Law; Art"}, "subjects", ("Law", "Art")),
        ("add-subjects", {"subjects": "law; Maps"}, "subjects", ("Law", "Art", "Maps")),
        ("remove-subjects", {"subjects": ["Art"]}, "subjects", ("Law", "Maps")),
        ("add-types", {"types": "Maps; News"}, "types", ("Maps", "News")),
        ("remove-types", {"types": ["Maps"]}, "types", ("News",)),
        ("publisher", {"publisher": "Quay"}, "publisher", "Quay"),
        ("list", {"folder": arts}, "also_in", (arts,)),
        ("unlist", {"folder": arts}, "also_in", ()),
        ("mark", {"flag": "trial"}, "trial", True),
        ("unmark", {"flag": "trial"}, "trial", False),
        ("starts", {"starts": "2020-01-01"}, "starts", date(2020, 1, 1)),
        ("ends", {"ends": "2099-01-01"}, "ends", date(2099, 1, 1)),
        ("ends", {}, "ends", None),
        ("notice", {"notice": "Down"}, "notice", "Down"),
        ("terms", {"terms": "No robots"}, "terms", "No robots"),
        ("access", {"access": "saml", "vendor": VENDOR}, "vendor", VENDOR),
        ("pool", {"pool": "main"}, "pool", "main"),
        ("entitlements", {"entitlements": "a\nb"}, "entitlements", ("a", "b")),
        ("login-link", {"login_link": "https://v.example/"}, "login_link", "https://v.example/"),
        ("grant", {"role": "cardholder"}, "grants", {"cardholder": None}),
    ):
        desk.manager.submit(desk.several(action, *BOTH), status=303, **typed)
        assert [desk.get(id, field) for id in BOTH] == [expected] * 2, action
    assert desk.state()[desk.key("quarks")] == untouched


def test_one_refusal_names_its_database_and_undoes_all(desk):
    desk.set("times", starts=date(2040, 1, 1))
    before = desk.state()
    page = desk.manager.submit(desk.several("ends", *BOTH), status=400, ends="2035-01-01")
    assert "Times: The licence cannot end before it starts." in page
    assert desk.state() == before


def test_they_are_moved_after_a_preview_and_deleted(desk):
    preview = desk.manager.submit(desk.several("move", *BOTH), destination=desk.key("Journals"))
    assert "Gains access" in preview
    preview.forms["confirm"].submit(status=303)
    assert "times" in desk.reader.listed()
    desk.manager.submit(desk.several("delete", *BOTH))
    assert list(desk.reader.listed()) == ["opera", "quarks"]


def test_all_in_a_list_reaches_past_the_first_page(desk):
    desk.add_many("News", 120)
    for path, everything, count in (
        ("/manage/catalogue?q=archive", "found", 120),
        (desk.at("News", "contents"), desk.key("News"), 1),
    ):
        form = desk.manager.get(path).forms["several"]
        form["action"], form["all"] = "mark", everything
        done = desk.manager.submit(form.submit().request.path_qs, flag="new").follow()
        assert done.request.path_qs == path
        assert done.html.select_one("[role=status]").text.startswith(f"{count} database")
    assert not desk.get("nature", "new")


def test_an_empty_or_stale_choice_is_explained(desk):
    assert "Tick at least one" in desk.manager.get(desk.several("grant"), status=400)
    desk.manager.get(desk.several("nonsense", "times"), status=400)
    path = desk.several("grant", "times")
    desk.manager.submit(desk.at("times", "delete"))
    assert "has been deleted" in desk.manager.get(path, status=409)
