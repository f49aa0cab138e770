from datetime import date

import pytest

from mylib.services.curation import catalogue, link_check
from tests.support.catalogue import rows

PAGE = "/manage/links"
pytestmark = pytest.mark.stores


@pytest.fixture
def portal(make_portal):
    portal = make_portal({"links.allow": "127.0.0.1", "links.pause": "1s"})
    portal.add_reader("boss", "manager")
    return portal


def warnings(portal):
    return portal.run(lambda work: [str(text) for text, _path in link_check.warnings(work)])


def test_a_manager_runs_it_and_mends_a_link(portal, network):
    site, inside = network.site(), network.site("127.0.0.2")
    portal.add_database("fine", url=site.url)
    portal.add_database("twin", url=site.url)
    portal.add_database("gone", url=site.url + "/404")
    portal.add_database("intranet", url=inside.url)
    portal.add_database("lapsed", url=site.url + "/500", ends=date(2001, 1, 1))
    manager = portal.client("boss")
    assert "Checked 0 of 3" in manager.press(PAGE, press="start").follow()
    assert network.dialled == []

    link_check.run_waiting(portal.site)
    assert network.dialled == [site.address] * 2
    gone, intranet = rows(manager.get(PAGE))
    assert "Broken The site answered HTTP 404." in gone
    assert "Not visited It leads to the internal address 127.0.0.2." in intranet
    assert warnings(portal) == ["1 link is broken."]
    assert not portal.run(link_check.has_waiting)

    portal.run(
        lambda work: catalogue.update_node(work, work.library.databases["gone"], url=site.url)
    )
    assert warnings(portal) == []


def test_by_default_it_never_runs_and_allows_nothing_internal(make_portal, network):
    portal = make_portal()
    portal.add_database("local", url=network.site().url)
    portal.travel(400 * 86400)
    link_check.run_waiting(portal.site)
    assert portal.run(lambda work: link_check.report(work).results) == []
    portal.run(link_check.start)
    link_check.run_waiting(portal.site)
    assert portal.run(lambda work: link_check.report(work).results[0][1].verdict) == "refused"
    assert network.dialled == []


def test_a_schedule_repeats_it(portal, network):
    site = network.site()
    portal.add_database("fine", url=site.url)
    portal.client("boss").submit(PAGE, every_days="7")
    for days_later, visits in ((0, 1), (6, 1), (1, 2)):
        portal.travel(days_later * 86400)
        link_check.run_waiting(portal.site)
        assert len(site.visits) == visits


def test_it_stops_when_told(portal, network):
    site = network.site()
    portal.add_database("first", url=site.url)
    portal.add_database("second", url=site.url + "/200")
    site.on_visit = lambda: portal.run(link_check.stop)
    portal.run(link_check.start)
    link_check.run_waiting(portal.site)
    assert len(site.visits) == 1
    assert not portal.run(link_check.has_waiting)


def test_after_a_crash_it_goes_on_where_it_was(portal, network):
    first, second = network.site(), network.site()
    portal.add_database("first", url=first.url)
    portal.add_database("second", url=second.url)
    portal.run(link_check.start)
    network.ours.remove(second.address)
    with pytest.raises(pytest.fail.Exception):
        link_check.run_waiting(portal.site)
    network.ours.add(second.address)
    link_check.run_waiting(portal.site)
    assert (len(first.visits), len(second.visits)) == (1, 1)


def test_it_is_for_managers(portal):
    portal.add_reader("ed", "editor")
    portal.client("ed").press(PAGE, status=403, press="start")
    assert not portal.run(link_check.has_waiting)
