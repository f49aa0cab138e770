import threading

import pytest
from sqlalchemy import select

from mylib.ledger import missed_searches as table
from mylib.services.browsing import missed_searches
from mylib.services.reporting import totals
from tests.support.machine import wait_until
from tests.support.renewals import words


def miss(portal, *queries):
    for query in queries:
        portal.run(lambda work, query=query: missed_searches.count_miss(work, query))
    wait_until(lambda: portal.site.ledger not in missed_searches._waiting, "the counts")


def stored(portal):
    return sorted(map(tuple, portal.site.ledger.rows(select(table.missed_searches))))


@pytest.mark.stores
def test_only_the_words_and_the_month_are_kept_until_they_expire(library):
    miss(library, "Moon  Atlas", "ＭＯＯＮ atlas", "times 1894-1914")
    assert stored(library) == [("2032-02", "moon atlas", 2), ("2032-02", "times 1894-1914", 1)]
    page = library.client("ed").get("/manage/missed-searches").html
    assert list(map(words, page.select("tbody tr"))) == ["moon atlas 2", "times 1894-1914 1"]
    library.client("boss").press("/manage/missed-searches/dismiss", query="moon atlas")
    library.run(totals.apply_retention)
    assert len(stored(library)) == 1
    library.travel(440 * 86400)
    library.run(totals.apply_retention)
    assert stored(library) == []


def test_a_readers_search_that_finds_nothing_is_counted(library):
    for query in ("zeppelin", "maps"):
        library.client("ed").get("/search", {"q": query})
    miss(library)
    assert stored(library) == [("2032-02", "zeppelin", 1)]


def test_what_might_name_a_reader_is_not_kept(make_portal):
    portal = make_portal({"card_pattern": "[A-Z]{3}[0-9]{3}"})
    private = ["11010519491231002X", "卡号１２３４５６７８", "card 1234 5678", "1234", "my ABC123"]
    private += ["ann@example.org", "ann＠example.org", "ann [at] example.org", "AB 12 34 56 C"]
    miss(portal, *private, "https://v.example/?token=abc", "x" * 81, "a\0b", "", "iso 9001")
    assert [query for _month, query, _times in stored(portal)] == ["iso 9001"]


@pytest.mark.stores
def test_a_robot_fills_no_month_and_pushes_out_no_common_search(portal, monkeypatch):
    monkeypatch.setattr(table, "MOST_IN_A_MONTH", 10)
    miss(portal, "atlas", "atlas", *(f"junk {number}" for number in range(40)))
    assert len(stored(portal)) <= 10
    assert portal.run(lambda work: missed_searches.most_missed(work, 1))[0] == ("atlas", 2)


def test_a_search_neither_waits_for_a_stuck_ledger_nor_fails_with_it(portal, monkeypatch, caplog):
    released = threading.Event()

    def stuck(_ledger, counts):
        released.wait(60)
        raise OSError(str(counts))

    with monkeypatch.context() as patched:
        patched.setattr(table, "add", stuck)
        portal.run(lambda work: missed_searches.count_miss(work, "private words"))
        assert not caplog.text
        released.set()
        miss(portal)
    assert "were not counted" in caplog.text and "private" not in caplog.text
    miss(portal, "atlas")
    assert len(stored(portal)) == 1
