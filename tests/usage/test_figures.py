import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from mylib.errors import NotFound
from mylib.ledger import usage
from mylib.services.usage import matching
from mylib.services.usage.figures import figures
from mylib.services.usage.storing import Report, store

UNIQUE, TOTAL = "Unique_Item_Requests", "Total_Item_Requests"
JAN, FEB, MAR = "2021-01", "2021-02", "2021-03"


def report(id, counts, months=(JAN,), platform="Press", metric=UNIQUE, **facts):
    """`counts` is one number, or one for each database's name. Each month has the same."""
    made = Report(id, list(months), **facts)
    for name, count in (counts if isinstance(counts, dict) else {"": counts}).items():
        for month in months:
            made.add(platform, name, metric, month, count)
    return made


class Shelf:
    def __init__(self, portal):
        self.portal = portal
        for id in ("press", "alpha", "beta"):
            portal.add_database(id)

    def load(self, *reports, **options):
        return [self.portal.run(lambda w, r=each: store(w, r, **options)) for each in reports][-1]

    def of(self, id, metric=UNIQUE):
        return self.portal.run(lambda work: figures(work, {id: metric}, JAN, MAR))[id]

    def counts(self, id, metric=UNIQUE):
        return list(self.of(id, metric).counts.values())


@pytest.fixture
def shelf(portal):
    return Shelf(portal)


@pytest.mark.stores
def test_a_missing_row_is_zero_and_a_missing_month_unknown(shelf):
    shelf.load(report("DR", {"Alpha": 5}), report("DR", {"Beta": 7}, [FEB]), origin="dr.tsv")
    assert shelf.counts("alpha") == [5, 0, None]
    assert shelf.counts("beta") == [0, 7, None]
    assert shelf.of("press").total is None
    assert [each[:4] for each in shelf.of("beta").sources] == [("Press", "DR", "5.1", "dr.tsv")] * 2


@pytest.mark.stores
def test_a_month_loaded_again_replaces_the_old_one_in_either_release(shelf):
    shelf.load(report("DR", {"Alpha": 5, "Beta": 1}, [JAN, FEB]))
    stored = shelf.load(report("DR", {"ALPHA": 9}, [FEB, MAR], platform="press", release="5"))
    assert (shelf.counts("alpha"), shelf.counts("beta")) == ([5, 9, 9], [1, 0, 0])
    assert (stored.replaced_months, stored.dropped_names) == ({FEB}, {"Beta"})


@pytest.mark.parametrize("seed", range(4))
def test_reports_of_the_same_use_are_never_added_in_any_order(shelf, seed):
    reports = [report(id, count) for id, count in [("PR", 30), ("TR", 20), ("TR_J1", 8)]] * 2
    random.Random(seed).shuffle(reports)
    shelf.load(*reports)
    assert shelf.counts("press") == [20, None, None]
    shelf.load(report("DR", {"Press": 11}), report("DR_D1", {"Press": 12}))
    assert shelf.counts("press") == [11, None, None]


def test_a_journal_view_and_a_book_view_add_up_within_one_release(shelf):
    views = [("TR_J1", 8), ("TR_J3", 8), ("TR_J4", 8), ("TR_B1", 3), ("TR_B3", 3)]
    shelf.load(*(report(id, count, [JAN, FEB], metric=TOTAL) for id, count in views))
    shelf.load(report("TR_B1", 4, [FEB], metric=TOTAL, release="5"))
    assert shelf.counts("press", TOTAL) == [11, 4, None]
    assert all(each.is_filtered for each in shelf.of("press", TOTAL).sources)


def test_a_metric_that_a_view_lacks_is_unknown(shelf):
    shelf.load(report("DR_D1", {"Alpha": 5}, metric=TOTAL, release="5"))
    assert (shelf.of("alpha").total, shelf.of("alpha", TOTAL).total) == (None, 5)
    assert shelf.of("alpha").total_turn_aways is None
    shelf.load(report("DR_D2", {"Alpha": 2}, metric="No_License", release="5"))
    assert list(shelf.of("alpha").turn_aways.values()) == [2, None, None]


def test_only_paid_use_counts(shelf):
    titles = report("TR", 10)
    titles.add("Press", "", UNIQUE, JAN, 90, is_paid=False)
    shelf.load(titles, report("TR", 70, [JAN, FEB], filters={"access_type": ["open"]}))
    assert shelf.counts("press") == [10, None, None]


def test_a_filtered_report_replaces_only_what_it_covers(shelf):
    shelf.load(report("DR", {"Alpha": 5, "Beta": 7}))
    shelf.load(report("DR", {"Alpha": 6}, filters={"database": ["alpha"]}))
    shelf.load(report("DR", {"Beta": 1}, filters={"data_type": ["book"]}))
    shelf.load(report("DR", {"Beta": 40}, metric=TOTAL, metrics=frozenset([TOTAL])))
    assert (shelf.of("alpha").total, shelf.of("beta").total) == (6, 7)
    assert shelf.of("beta", TOTAL).total == 40


def test_two_platforms_add_up_and_a_missing_one_is_flagged(shelf):
    shelf.load(report("DR", {"Alpha": 5}, [JAN, FEB]), report("TR", 2, platform="Alpha"))
    assert shelf.counts("alpha") == [7, 5, None]
    assert shelf.of("alpha").partial_months == {FEB}


def test_a_report_given_to_one_database_stays_with_it(shelf):
    both = {"One": 5, "Beta": 7}
    shelf.load(report("DR", both), database="alpha")
    shelf.load(report("DR", both), report("DR_D1", both))
    assert (shelf.of("alpha").total, shelf.of("beta").total) == (12, None)
    shelf.load(report("DR", {"One": 3}, [FEB]))
    assert shelf.counts("alpha") == [12, 3, None]
    with pytest.raises(NotFound):
        shelf.load(report("DR", both), database="gamma")


def test_one_platform_may_report_on_two_databases_in_two_files(shelf):
    shelf.load(report("TR", 5, platform="Host"), database="alpha")
    shelf.load(report("TR", 7, platform="Host"), database="beta")
    assert (shelf.of("alpha").total, shelf.of("beta").total) == (5, 7)
    # The very same report, given to another, is a correction.
    shelf.load(report("TR", 7, platform="Host"), database="press")
    assert [shelf.of(id).total for id in ("alpha", "beta", "press")] == [5, None, 7]
    shelf.load(report("TR", 5, platform="Host"), database="beta")
    shelf.load(report("TR", 1, [FEB], platform="Host"))
    assert (shelf.of("alpha").total, shelf.counts("beta")) == (None, [5, 1, None])


def test_names_match_by_spelling_unless_that_is_ambiguous(shelf):
    portal = shelf.portal
    portal.add_database("arts", name="The Arts & Letters Index (Press)")
    portal.add_database("twin-a", name="Twin")
    portal.add_database("twin-b", name="twin")
    shelf.load(report("DR", {"Arts and Letters Index®": 4, "Twin": 2, "Later": 3}))
    assert (shelf.of("arts").total, shelf.of("twin-a").total) == (4, None)
    portal.add_database("later")
    portal.run(matching.match_undecided)
    assert shelf.of("later").total == 3


def test_a_load_that_fails_half_way_changes_nothing(shelf, monkeypatch):
    shelf.load(report("TR", 5, [JAN, FEB]))
    change = usage.change_load

    def fail_at_the_new_one(ledger, load_id, months):
        if months:
            raise OSError("disk full")
        change(ledger, load_id, months=months)

    monkeypatch.setattr(usage, "change_load", fail_at_the_new_one)
    with pytest.raises(OSError, match="disk full"):
        shelf.load(report("TR", 9, [JAN, FEB]))
    assert shelf.counts("press") == [5, 5, None]


@pytest.mark.stores
def test_of_simultaneous_loads_of_a_month_one_stands(shelf):
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda count: shelf.load(report("TR", count)), range(1, 7)))
    assert len(shelf.portal.site.ledger.rows(usage.LIVE_LOADS)) == 1
    assert shelf.of("press").total in range(1, 7)
