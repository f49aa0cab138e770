import pytest

from mylib.security.principals import principals_of_roles
from mylib.services.curation import bin
from mylib.services.curation.authority import Authority
from mylib.services.renewals.cost_files import read_year
from mylib.services.renewals.metrics import choose_metric
from tests.support.renewals import import_costs, renewals, words


@pytest.mark.parametrize(
    "written",
    ["2031/32", "2031-2032", "FY 2031–32", "2031 / 2032", "2031-2032学年", "FY31", "FY31/32"],
)
def test_a_financial_year_counts_for_the_year_in_which_it_starts(written):
    assert read_year(written) == 2031


def test_an_import_says_how_it_read_a_financial_year(library):
    assert "in which it starts" in import_costs(library, "law,2031/32,5,USD")
    assert "in which it starts" not in import_costs(library, "law,2031-01-01,5,USD")


def as_manager(portal, action, find):
    def act(work):
        node = find(work.library)
        action(work, Authority(work.library, principals_of_roles(["manager"])), node)
        return node.key

    return portal.run(act)


def test_costs_stay_with_a_deleted_database_and_come_back_with_it(library):
    import_costs(library, "law,2031,70,USD", "law; maps,2031,10,USD")
    library.run(lambda work: choose_metric(work, work.library.databases["law"], "Searches_Regular"))
    before = renewals(library)
    key = as_manager(library, bin.delete, lambda stored: stored.databases["law"].__parent__)
    library.add_database("law", "Mine", name="Another")
    now = renewals(library)
    assert (now["law"]["cost"], now["law"]["metric"]) == (None, "Unique_Item_Requests")
    assert now["maps"]["cost"] == 10
    assert "1 added" in import_costs(library, "law,2031,3,USD")
    page = words(library.client("boss").get("/manage/renewals/costs?year=2031").html)
    assert "law (deleted) USD 70.00" in page
    as_manager(library, bin.delete, lambda stored: stored.databases["law"])
    as_manager(library, bin.restore, lambda stored: stored.bin[key].node)
    assert renewals(library) == before
