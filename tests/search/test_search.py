from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mylib.ledger import totals
from mylib.services.browsing.entries import entries
from mylib.services.browsing.search import search
from mylib.services.browsing.search_index import Index, Source
from mylib.services.browsing.search_matching import matches
from mylib.services.curation import catalogue
from tests.support import mistakes, search_quality

NAMES = [
    *("African American Experience", "ERIC", "Artstor", "Grove Art", "Biochemistry Abstracts"),
    *("New York Times", "Dictionary of Music", "Persian E-Books", "PubMed", "Web of Science"),
    *("CNKI中国知网", "万方数据中国期刊数据库", "Women's Wear Daily", "社会科学引文索引"),
    *("World War Two Maps", "人文索引（CSSCI）"),
]
FOUND = {
    "ERIC": "eric",
    "Grove Art": "grove art|groveart|art grove|gorve art",
    "Biochemistry Abstracts": "chemistry|biochemical abstract",
    "New York Times": "the new york times|NYT|ny times|newyork|new yrok time|new york tiem",
    "Dictionary of Music": "music dictionaries|dom|articles about music",
    "Persian E-Books": "ebooks|e-book",
    "PubMed": "pub med|pubmde|pubbmed|pumed|how do I get to pubmed|pubmed diabetes",
    "Web of Science": "web of sceince|webofscience|wos|web of scein",
    "Women's Wear Daily": "womens wear|women’s wear|woman wear",
    "CNKI中国知网": "cnki知网|中國知網|知网论文|我想找知网的文献|之网|zhiwanglunwen|中国网知",
    "万方数据中国期刊数据库": "万方期刊|wanfnagshujuzhongguoqikanshujuku",
    "社会科学引文索引": "社科引文",
    "World War Two Maps": "war 2|world war ii",
    "人文索引（CSSCI）": "南大核心cssci",
    None: "万方报纸|qwzx|zzqx database|purple monkey dishwasher|香蕉苹果|?!",
}


def names_found(portal, query):
    return portal.run(lambda work: [each.name for each in search(work, entries(work), query)])


@pytest.fixture
def find(portal):
    def add(work):
        for name in NAMES:
            catalogue.add_database(work, work.library.tree, name, url="https://db.example/")

    portal.run(add)
    return lambda query: names_found(portal, query)


def test_queries_as_readers_type_them(find):
    meant = {q: [name] if name else [] for name, each in FOUND.items() for q in each.split("|")}
    assert {query: find(query) for query in meant} == meant


def test_a_word_ranks_above_the_start_of_another(portal, find):
    portal.add_database("index", name="Index of Art")
    portal.add_database("fine", name="Fine Artists")
    assert find("art") == ["Grove Art", "Index of Art", "Artstor", "Fine Artists"]


@pytest.mark.stores
def test_the_name_comes_first_then_best_bets_then_use(portal):
    for name in ("idle", "used", "wager"):
        portal.add_database(name, subjects=["Nursing"])
    portal.add_database("named", name="Nursing Notes")

    def ranked(work):
        bet = {"wager": ("Nursing",)}
        among = [each._replace(best_bet_for=bet.get(each.id, ())) for each in entries(work)]
        return [each.id for each in search(work, among, "journals about nursing")]

    assert portal.run(ranked) == ["named", "wager", "idle", "used"]
    opens = Counter({(totals.Measure.DATABASE, "used"): 9})
    portal.run(lambda work: totals.add_day(work.ledger, work.today, int(work.now), opens))
    assert portal.run(ranked) == ["named", "wager", "used", "idle"]


def test_other_names_and_the_chinese_names_of_subjects_are_found_at_once(portal):
    portal.add_database("care", subjects=["Nursing"], types=["Maps"], other_names=["Old Title"])
    assert names_found(portal, "护理") == []
    portal.run(lambda w: setattr(w.library, "terms_zh", {"Nursing": "护理学", "Maps": "地图"}))
    for query in ("护理", "关于护理的地图", "huli", "old titel"):
        assert names_found(portal, query) == ["Care"], query


def test_a_draft_does_not_stop_the_guess_that_a_reader_needs(portal):
    portal.add_database("scopus")
    portal.add_database("scopas", draft=True)
    assert names_found(portal, "scopas") == ["Scopas", "Scopus"]


SMALL_INDEX = Index([Source(name, False, (name,), (), (), (), ()) for name in NAMES])
TEXT = st.text(
    st.sampled_from("aestwo019 -'.&(知网的书〇İß\u0301\0") | st.characters(), max_size=30
)


@settings(max_examples=150)
@given(TEXT, TEXT)
def test_any_text_can_be_a_name_or_a_query(name, query):
    index = Index([Source("id", False, (name, ""), (name,), (name,), (name,), ())])
    assert set(matches(index, query)) <= {0}
    assert set(matches(SMALL_INDEX, query)) <= set(range(len(NAMES)))
    if any(each.isascii() and each.isalnum() for each in name):
        assert 0 in matches(index, name)


@pytest.mark.parametrize("sample", search_quality.SAMPLE_LISTS)
def test_nine_in_ten_find_their_database_in_the_first_three(portal, sample):
    search_quality.load_sample(portal, sample)
    with portal.site.work() as work:
        typed = [q for half in (False, True) for q in search_quality.typed_queries(sample, half)]
        for queries in (typed, search_quality.generated_queries(work, True, every=8)):
            tried, missed = search_quality.judged(work, queries)
            assert sum(map(len, missed.values())) <= tried.total() / 10, dict(missed)
        assert [q for q in mistakes.nonsense(100, seed=1) if search(work, entries(work), q)] == []
