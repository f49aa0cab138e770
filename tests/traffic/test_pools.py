import json
from datetime import date, timedelta

import pytest

from mylib.ledger import pools
from mylib.ledger.events import Kind
from mylib.services.metering import traffic, traffic_warnings
from tests.support.mail import mails
from tests.support.radius import add_gateway, top_up

GB = 10**9


def shown(portal):
    return json.loads(portal.command("traffic", "show", "--json").stdout)


def charge(portal, size, days_ago=0, reader_id=None):
    by_reader = {reader_id: size} if reader_id else {}
    portal.run(
        lambda work: pools.charge(
            work.ledger, work.today - timedelta(days_ago), {"main": size}, by_reader
        )
    )


@pytest.fixture
def library(portal):
    add_gateway(portal, pool="main")
    portal.add_database("atlas", access="vpn", gateway="vpn")
    portal.add_reader("maria", "manager", email="maria@library.example")
    return portal


@pytest.mark.stores
def test_a_named_pool_starts_empty_and_top_ups_add_up(library):
    assert shown(library) == [{"pool": "main", "purchased": 0, "used": 0}]
    for size in ("500GB", "2TiB", "7"):
        library.command("traffic", "add", "main", size)
    assert "lots" in library.command("traffic", "add", "main", "lots", status=1).stderr
    library.command("traffic", "add", "main", "1000PB", status=1)
    assert shown(library) == [{"pool": "main", "purchased": 500 * GB + 2 * 2**40 + 7, "used": 0}]
    assert len(library.events(Kind.TRAFFIC)) == 3


@pytest.mark.stores
def test_a_manager_tops_up_and_takes_a_mistake_back_once(library):
    manager = library.client("maria")
    path = manager.submit("/manage/traffic", pool="a/b &c", size="5TB", note="Order 12").location
    history = manager.submit(path, size="5GB").follow()
    assert "Order 12" in history
    mistake = history.html.select("td a")[-1]["href"]
    manager.submit(mistake)
    manager.submit(mistake)
    assert shown(library)[0] == {"pool": "a/b &c", "purchased": 5 * GB, "used": 0}


@pytest.mark.parametrize(
    ("use_by_days_ago", "runs_out"),
    [
        ({}, None),
        ({0: 10}, date(2031, 3, 13)),
        ({2: 15, 1: 5, 0: 1}, date(2031, 3, 12)),
        ({40: 22, 7: 28}, date(2031, 3, 29)),
        ({1: 100}, None),
    ],
)
def test_the_forecast_follows_recent_whole_days(library, use_by_days_ago, runs_out):
    library.travel(to="2031-03-04T10:00")
    top_up(library, "main", 100 * GB)
    for days_ago, size in use_by_days_ago.items():
        charge(library, size * GB, days_ago)
    assert library.run(traffic.outlooks)[0].runs_out == runs_out


@pytest.mark.stores
def test_managers_are_warned_once_between_top_ups(library):
    def warned():
        library.run(traffic_warnings.warn_managers)
        shown_now = library.run(lambda work: list(traffic_warnings.warnings(work)))
        return len(shown_now), len(mails(library))

    top_up(library, "main", 100 * GB)
    charge(library, 79 * GB)
    assert warned() == (0, 0)
    charge(library, 1 * GB)
    assert warned() == warned() == (1, 1)
    assert "has 20 GB left" in mails(library)[0].get_content()
    top_up(library, "main", 10 * GB)
    assert warned() == (0, 1)
    charge(library, 25 * GB)
    assert warned() == (1, 2)


def test_a_cap_pauses_one_reader_until_the_next_day(library):
    library.travel(to="2031-03-04T23:00")
    top_up(library, "main", 100 * GB)
    for login, role in ("vera", "verified"), ("carl", "cardholder"):
        charge(library, GB, reader_id=library.add_reader(login, role))
    caps = {"cap-registered": "1GB", "cap-cardholder": "2 GB"}
    library.client("maria").submit("/manage/traffic/caps", status=303, **caps)
    vera = library.client("vera")
    assert vera.listed() == {"atlas": "daily_limit"}
    assert library.client("carl").listed() == {"atlas": "open"}
    library.travel(3600)
    assert library.client("vera").listed() == {"atlas": "open"}
