import pytest

from mylib.services.browsing.missed_searches import most_missed
from mylib.services.opening.prefixes import keep_prefix
from tests.support import accounts
from tests.support.machine import wait_until


@pytest.fixture
def library(portal):
    portal.add_database("cnki", "Journals > Chinese", name="CNKI中国知网", subjects=["History"])
    portal.add_database("etudes", "Journals", name="Études françaises", description="On *Molière*.")
    portal.add_database("atlas", "Maps", name="Atlas <b>&</b>", roles=["registered"])
    portal.add_database("wanfang", "Journals", name="万方数据", keywords=["theses"])
    portal.add_database("rare", "Rare books", roles=["cardholder"])
    portal.add_database("room", "Maps", onsite_only=True)
    portal.add_database("secret", "Maps", draft=True)
    portal.add_reader("reg")
    portal.add_reader("ver", "verified")
    return portal


def names(response):
    return [link.text for link in response.html.select(".entries .name a")]


def test_a_visitor_sees_the_verified_list_sorted_by_pinyin(library):
    shown = names(library.client().get("/"))
    assert shown == ["Atlas <b>&</b>", "CNKI中国知网", "Études françaises", "万方数据"]


def test_a_reader_is_told_how_many_more_there_are(library):
    page = library.client("reg").get("/")
    assert names(page) == ["Atlas <b>&</b>"]
    page.mustcontain(
        "Verify your name to open 3 more databases.",
        "Link a library card to open 4 more databases.",
    )
    library.client("ver").get("/").mustcontain("Visit the library to open 1 more database.")


def test_the_tree_counts_what_is_below_and_hides_empty_folders(library):
    links = library.client("ver").get("/").html.select(".wide-only .menu a")
    counts = [link.text.strip() for link in links]
    assert counts == ["All databases 4", "Journals 3", "Chinese 1", "Maps 1"]
    assert names(library.client().get("/databases/journals/chinese")) == ["CNKI中国知网"]


@pytest.mark.parametrize(
    ("query", "found"),
    [
        *[
            (q, ["CNKI中国知网"])
            for q in ("知网", "zhongguo", "zgzw", "ＣＮＫＩ", "zhong guo", "history")
        ],
        *[(q, ["Études françaises"]) for q in ("ETUDES", "franç", "moliere")],
        ("theses", ["万方数据"]),
        *[(q, []) for q in ("ongguo", "secret", "rare", "%", "etudes atlas")],
    ],
)
def test_search(library, query, found):
    assert names(library.client().get("/search", {"q": query})) == found


def test_subjects_cut_across_the_tree(library):
    assert names(library.client().get("/search?subject=History")) == ["CNKI中国知网"]


def test_a_database_has_a_page_unless_it_is_a_draft(library):
    client = library.client("reg")
    page = client.get("/databases/journals/etudes-francaises")
    page.mustcontain("<em>Molière</em>", "for verified readers")
    client.get("/databases/maps/secret", status=404)


def test_a_visitor_goes_on_to_the_database_after_signing_in(library):
    client = library.client()
    form = client.get("/go/cnki").location
    client.get(form).mustcontain("Sign in to open CNKI中国知网")
    signed_in = client.submit(form, login=" ＶＥＲ ", password="a sample passphrase")
    assert signed_in.follow().location == "https://cnki.example/"


def test_a_refusal_says_why_and_what_would_open_it(library):
    page = library.client("reg").get("/go/cnki", status=403)
    page.mustcontain("for verified readers", "/account/verify")
    assert [event.outcome for event in library.events("launch")] == ["not_entitled"]


def test_the_language_follows_the_browser_until_one_is_chosen(library):
    client = library.client()
    chinese = {"Accept-Language": "zh-CN,zh;q=0.9,en;q=0.8"}
    assert client.get("/", headers=chinese).html.html["lang"] == "zh-Hans"
    client.get("/?lang=en")
    assert client.get("/", headers=chinese).html.html["lang"] == "en"


def closed(response):
    return [each.text.strip() for each in response.html.select("#closed p, #closed li")]


def test_search_names_closed_matches_with_the_step_that_opens_them(library):
    library.add_database("thesaurus", roles=(), keywords=["rare"])
    library.add_database("vault", roles=["cardholder"], onsite_only=True, keywords=["rare"])
    page = library.client("reg").get("/search?q=rare")
    assert names(page) == [] and "Nothing matches" not in page and "/go/rare" not in page
    card = "Link a library card to open 1 more database."
    steps = [" ".join(each.split()) for each in closed(page)]
    assert steps == [
        *(card, "Rare", f"{card} For use inside the library only.", "Vault"),
        *("Ask the library about 1 database that your account does not include.", "Thesaurus"),
    ]
    assert closed(library.client().get("/search?q=room")) == [
        "Visit the library to open 1 more database.",
        "Room",
    ]
    assert closed(library.client().get("/search?q=rare"))[0].startswith("Sign in with a library")
    library.client("reg").get("/search?q=secret").mustcontain("Nothing matches", no="Secret<")


def test_a_site_can_reduce_closed_matches_to_a_count(make_portal):
    portal = make_portal({"portal.name_closed_matches": "false"})
    portal.add_database("rare", name="Rare Scrolls", roles=["cardholder"], subjects=["Occult"])
    page = portal.client().get("/search?q=rare")
    page.mustcontain("open 1 more database.", no=["Scrolls", "Occult", "Nothing matches"])


def test_only_a_search_for_something_that_the_library_lacks_counts_as_a_miss(library):
    client = library.client("reg")
    for query in ("q=rare", "q=atlas&trial=1", "q=wwww&trial=1", "q=zzzz"):
        client.get(f"/search?{query}")
    wait_until(lambda: library.run(lambda work: most_missed(work, 1)), "the count")
    assert library.run(lambda work: most_missed(work, 1)) == [("zzzz", 1)]


def test_a_reader_whose_name_check_is_pending_is_told_so(library):
    library.add_reader("other")
    client, other = library.client("reg"), library.client("other")
    client.get("/")
    accounts.claim(client, accounts.resident_id())
    for path in ("/", "/search?q=etudes", "/databases/journals/etudes-francaises", "/go/etudes"):
        client.get(path, status="*").mustcontain("name check is pending", no="Verify your name")
        other.get(path, status="*").mustcontain("Verify your name", no="pending")
    assert "pending" in client.post("/api/v1/databases/etudes/launch", status=403).json["detail"]


@pytest.mark.parametrize(
    ("values", "prefix", "is_promised"),
    [
        ({}, "", True),
        ({"roles": ()}, "", False),
        ({"pool": "empty"}, "", False),
        ({"needs_proxy": True}, "", False),
        ({"needs_proxy": True}, "https://door.example/login?url=", False),
        ({"url": "https://door.example/login?url=https://maps.test/"}, "", False),
    ],
)
def test_no_second_password_is_promised_only_where_it_is_true(portal, values, prefix, is_promised):
    portal.add_database("maps", **values)
    portal.add_reader("ann", "verified")
    portal.run(lambda work: keep_prefix(work, prefix))
    page = portal.client("ann").get("/")
    assert ("no second password" in page, "yours to open" in page) == (is_promised, is_promised)
    assert "yours to open" not in portal.client().get("/")


def test_a_notice_shows_wherever_its_database_does_and_goes_by_the_clock(library):
    library.add_database("maps", featured=True, subjects=["Geography"])
    client = library.client("ver")
    client.press("/account/favourites/maps", favourite="true")

    def post(work):
        times = {"starts": work.now + 100, "ends": work.now + 200}
        notice = {"text": "Maps is down", "text_zh": "", "databases": ("maps",), **times}
        work.library.notices = {"0" * 16: notice}

    def counts():
        paths = ("/", "/search?q=maps", "/embed", "/api/v1/databases")
        return [client.get(path).text.count("Maps is down") for path in paths]

    library.run(post)
    assert counts() == [0, 0, 0, 0]
    library.travel(150)
    # On the home page: among the favourites, the featured and the list.
    assert counts() == [3, 1, 1, 1]
    library.travel(100)
    assert counts() == [0, 0, 0, 0]
