import pytest

from mylib.services.browsing.entries import entries
from mylib.services.browsing.search import search
from mylib.services.curation import catalogue

NAMES = [
    *("African American Experience", "ERIC", "Artstor", "Grove Art", "Biochemistry Abstracts"),
    *("New York Times", "Dictionary of Music", "Persian E-Books", "PubMed"),
    *("CNKI中国知网", "万方数据中国期刊数据库"),
]
FOUND = {
    "eric": ["ERIC"],
    "grove art": ["Grove Art"],
    "chemistry": ["Biochemistry Abstracts"],
    "the new york times": ["New York Times"],
    "music dictionaries": ["Dictionary of Music"],
    "ebooks": ["Persian E-Books"],
    "e-book": ["Persian E-Books"],
    "pub med": ["PubMed"],
    "cnki知网": ["CNKI中国知网"],
    "中國知網": ["CNKI中国知网"],
    "万方期刊": ["万方数据中国期刊数据库"],
    "万方报纸": [],
}


@pytest.fixture
def find(portal):
    portal.run(lambda work: [catalogue.add_database(work, work.library.tree, n) for n in NAMES])
    return lambda query: portal.run(lambda w: [e.name for e in search(w, entries(w), query)])


def test_queries_as_readers_type_them(find):
    assert {query: find(query) for query in FOUND} == FOUND


def test_a_word_ranks_above_the_start_of_another(portal, find):
    portal.add_database("index", name="Index of Art")
    portal.add_database("fine", name="Fine Artists")
    assert find("art") == ["Grove Art", "Index of Art", "Artstor", "Fine Artists"]
