import pytest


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
    page.mustcontain("3 more with a verified name", "1 more with a library card")
    library.client("ver").get("/").mustcontain("1 more inside the library")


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
