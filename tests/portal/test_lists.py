"""Filters, pages, stars, and the list that other sites may show."""

import random
from urllib.parse import urlencode

import pytest
from webob import Request

from mylib.security.principals import principals_of_roles
from mylib.services.curation import catalogue, rights, terms
from mylib.services.curation.authority import Authority
from tests.support.browser import sign_in
from tests.support.machine import SAMPLES
from tests.support.sites import PASSWORD, Client

SUBJECTS = {"History": "历史", "Law & Order": "法律", "Art": ""}


def ids(response, where=".entries .name"):
    return [link["href"].removeprefix("/go/") for link in response.html.select(f"{where} a")]


def api_ids(client, query="", **options):
    answer = client.get(f"/api/v1/databases?{query}", **options).json
    return [each["id"] for each in answer["databases"]]


def add_many(portal, rows):
    with portal.site.work() as work:
        rights.grant_role(work, work.library.tree, "verified")
        for id, values in rows.items():
            values = {"name": id, "url": "https://db.example/", **values}
            catalogue.add_database(work, work.library.tree, id=id, **values)


def test_filters_combine_alike_on_the_page_the_embedded_list_and_the_api(portal):
    chance = random.Random(7)
    rows = {
        f"db{number:02}": {
            "subjects": chance.sample([*SUBJECTS], 2),
            "types": [chance.choice(["Maps", "maps", "News"])],
            "publisher": chance.choice(["Gale", "Brill"]),
            "new": chance.random() < 0.5,
            "trial": chance.random() < 0.5,
            "keywords": [chance.choice(["zebra", "yak"])],
        }
        for number in range(40)
    }
    add_many(portal, rows)
    portal.run(lambda work: setattr(work.library, "terms_zh", SUBJECTS))
    tests = [
        ("subject", "law & ORDER", lambda row: "Law & Order" in row["subjects"]),
        ("subject", "历史", lambda row: "History" in row["subjects"]),
        ("type", "Maps", lambda row: row["types"] != ["News"]),
        ("publisher", " gale", lambda row: row["publisher"] == "Gale"),
        ("new", "1", lambda row: row["new"]),
        ("trial", "1", lambda row: row["trial"]),
        ("trial", "0", lambda row: True),
        ("q", "zebra", lambda row: row["keywords"] == ["zebra"]),
    ]
    client = portal.client()
    for _round in range(12):
        chosen = {name: (value, test) for name, value, test in chance.sample(tests, 3)}
        query = urlencode({name: value for name, (value, _test) in chosen.items()})
        wanted = [id for id, row in rows.items() if all(t(row) for _v, t in chosen.values())]
        assert wanted, query
        assert sorted(api_ids(client, query)) == wanted, query
        for path in ("/search", "/embed", "/"):
            assert sorted(ids(client.get(f"{path}?{query}"))) == wanted, query
    assert api_ids(client, "subject=Unknown") == []
    assert client.get("/api/v1/databases?new=perhaps", status=400).json["field"] == "new"
    page = client.get("/search?subject=History&lang=zh")
    assert page.html.h1.text == "历史"
    form = page.forms["filters"]
    form["publisher"] = "Brill"
    assert ids(form.submit()) == api_ids(client, "subject=History&publisher=Brill")


def test_a_link_to_a_subject_outlives_its_name(portal):
    portal.add_database("maps", subjects=["Geography"])
    portal.add_database("other")
    with portal.site.work() as work:
        manager = Authority(work.library, principals_of_roles(["manager"]))
        terms.rename(work, manager, "subjects", "Geography", "Earth", "")
    page = portal.client().get("/embed?subject=geography")
    assert (page.html.h1.text, ids(page)) == ("Earth", ["maps"])


def test_a_search_that_its_filters_empty_offers_to_drop_them(portal):
    portal.add_database("maps")
    page = portal.client().get("/search?q=maps&trial=1")
    assert "Nothing matches" not in page
    assert ids(page.click("without the filters")) == ["maps"]


def test_a_long_list_is_reached_by_pages_by_letters_and_whole(portal):
    rows = {f"{letter}{n:02}": {} for letter in ("1", "a", "b") for n in range(20)}
    add_many(portal, rows)
    home = portal.client().get("/")
    assert len(ids(home)) < 10
    first = home.click("See all 60 databases")
    assert ids(first) + ids(first.click("Next")) == list(rows)
    assert ids(first.click("Show all on one page")) == list(rows)
    assert [id for letter in "#AB" for id in ids(home.click(f"^{letter}$"))] == list(rows)
    assert api_ids(portal.client()) == list(rows)


def test_the_home_page_of_a_real_list_is_small(portal):
    if not (sample := SAMPLES / "libguides-az.csv").exists():
        pytest.skip("The folder TEST_SAMPLES has no libguides-az.csv")
    portal.command("import", "databases", sample, "--roles", "verified")
    everything = list(portal.client().listed())
    portal.add_reader("ann", "verified", favourites=tuple(everything[:100]))
    client = portal.client("ann")
    for id in everything[100:110]:
        client.get(f"/go/{id}")
    home = client.get("/")
    assert len(everything) == 890 and len(home.body) < 40_000
    # A first visit also fetches the stylesheets and scripts.
    first = Client(client.app, extra_environ=client.extra_environ).get("/")
    files = [e.get("href") or e["src"] for e in first.html.select("link[href], script[src]")]
    # Past WebTest's client, which would decompress them.
    asked = (Request.blank(file, headers={"Accept-Encoding": "gzip"}) for file in files)
    replies = [request.get_response(client.app) for request in asked]
    assert {reply.status_int for reply in replies} == {200}
    assert len(first.body) + sum(len(reply.body) for reply in replies) < 40_000
    assert len(home.html.select("#subjects li")) > 70


@pytest.mark.stores
def test_stars_and_shelves_are_each_readers_own_on_a_shared_page(portal):
    portal.add_database('a"&b', name="Odd", url="https://odd.example/", featured=True)
    portal.add_database("maps")
    for login in ("ann", "bob"):
        portal.add_reader(login, "verified")
    ann, bob = portal.client("ann"), portal.client("bob")

    def lit(client, path="/"):
        return client.get(path).html.select(".star[aria-pressed=true]")

    def press(star):
        form = ann.get("/").html.find(id=star["form"])
        values = {each["name"]: each["value"] for each in [*form.select("input"), star]}
        assert ann.post(star["formaction"], values).location.endswith("/")

    press(ann.get("/").html.select_one("#featured .star"))
    assert [len(lit(ann)), len(lit(ann, "/search?q=odd")), len(lit(bob))] == [3, 1, 0]
    assert ids(ann.get("/"), "#favourites") == ["a%22%26b"]
    for id, recent in (("maps", ["maps"]), ("a%22%26b", ["a%22%26b", "maps"])):
        bob.get(f"/go/{id}")
        assert ids(bob.get("/"), "#recent") == recent
    assert ids(ann.get("/"), "#recent") == ids(bob.get("/"), "#favourites") == []
    press(lit(ann)[0])
    assert lit(ann) == [] and portal.client().get("/").html.select(".star") == []
    portal.run(lambda work: rights.revoke_role(work, work.library.databases["maps"], "verified"))
    assert "/go/maps" not in bob.get("/")


def test_recent_databases_reach_back_past_many_opens_of_one(portal):
    add_many(portal, {"once": {}, "often": {}})
    portal.add_reader("ann", "verified")
    client = portal.client("ann")
    for id in ["once"] + ["often"] * 30:
        client.get(f"/go/{id}")
    assert ids(client.get("/"), "#recent") == ["often", "once"]


@pytest.mark.browser
def test_a_star_works_with_and_without_scripts(portal, new_page):
    portal.add_database("maps")
    portal.add_reader("ann", "verified")
    for has_scripts, state in ((True, "true"), (False, "false")):
        page = new_page(java_script_enabled=has_scripts)
        page.goto(f"{portal.listen().url}/login")
        sign_in(page, "ann")
        page.fill("#q", "typed")
        page.click(".entries .star")
        page.wait_for_selector(f".entries .star[aria-pressed={state}]")
        assert page.locator("#favourites a").count() == has_scripts
        # Only the script leaves the page as it was.
        assert page.input_value("#q") == ("typed" if has_scripts else "")


def test_other_sites_get_the_visitors_list_whatever_cookies_come(portal):
    portal.add_database("maps")
    portal.add_database("rare", roles=["cardholder"])
    portal.add_reader("ann", "cardholder", name="Ann Sample")
    ann, visitor, cors = portal.client("ann"), portal.client(), "Access-Control-Allow-Origin"
    for query in ("", "?q=rare"):
        assert ann.get(f"/embed{query}").body == visitor.get(f"/embed{query}").body
    embedded = ann.get("/embed")
    assert ids(embedded) == ["maps"] and not embedded.forms and "Set-Cookie" not in embedded.headers
    assert all(link["target"] == "_blank" for link in embedded.html.select("a"))

    foreign = {"Origin": "https://guides.example"}
    for client, headers in ((ann, foreign), (visitor, foreign), (visitor, {})):
        answer = client.get("/api/v1/databases", headers=headers)
        assert [each["id"] for each in answer.json["databases"]] == ["maps"]
        assert answer.headers[cors] == "*"
        assert "Access-Control-Allow-Credentials" not in answer.headers
    assert visitor.get("/api/v1/databases?new=x", status=400).headers[cors] == "*"
    token = visitor.post_json("/api/v1/session", {"login": "ann", "password": PASSWORD}).json
    for headers in ({}, foreign | {"Authorization": f"Bearer {token['token']}"}):
        assert api_ids(ann, headers=headers) == ["maps", "rare"]
        assert cors not in ann.get("/api/v1/databases", headers=headers).headers


def test_only_the_embedded_list_can_be_framed(portal):
    client = portal.client()
    headers = client.get("/embed").headers
    assert "X-Frame-Options" not in headers
    (policy,) = headers.getall("Content-Security-Policy")
    assert "frame-ancestors *" in policy and "default-src 'none'" in policy
    for path in ("/", "/search", "/login", "/embed/x", "/embed?new=x", "/api/v1/databases"):
        headers = client.get(path, status="*").headers
        assert headers["X-Frame-Options"] == "DENY"
        assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]


@pytest.mark.browser
def test_a_phone_shows_every_subject_and_a_star_keeps_its_place_without_scripts(portal, new_page):
    subjects = [f"Interdisciplinary subject {number}" for number in range(30)]
    add_many(portal, {f"é#{n:02}": {"subjects": [each]} for n, each in enumerate(subjects)})
    portal.add_reader("ann", "verified")
    page = new_page(java_script_enabled=False, viewport={"width": 360, "height": 700})
    page.goto(f"{portal.listen().url}/login")
    sign_in(page, "ann")
    boxes = [link.bounding_box() for link in page.locator("#subjects a").all()]
    assert len(boxes) == 30 and max(box["x"] + box["width"] for box in boxes) <= 360

    page.locator(".entries .star").nth(20).click()
    lit = page.wait_for_selector(".entries .star[aria-pressed=true]")
    page.wait_for_load_state()
    assert 0 < lit.bounding_box()["y"] < 700


def test_one_closed_match_is_spoken_of_as_one(portal):
    portal.add_database("rare", roles=["cardholder"])
    found = portal.client().get("/search?q=rare")
    found.mustcontain("has a database that matches", "How to open it")


def test_a_databases_page_does_not_repeat_its_types_as_categories(portal):
    def add(work):
        folder = catalogue.add_folder(work, work.library.tree, "Maps")
        return [
            catalogue.add_database(work, folder, name, url="https://db.example/", types=[name]).path
            for name in ("Maps", "News")
        ]

    pages = [portal.client().get(path) for path in portal.run(add)]
    assert ["<dt>Categories</dt>" in page for page in pages] == [False, True]
