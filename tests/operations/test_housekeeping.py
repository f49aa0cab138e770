import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import func, select

from mylib.ledger import jobs
from mylib.ledger.events import Kind, events
from mylib.ledger.logins import logins
from mylib.server.housekeeper import LEASE_SECONDS, NIGHTLY, Housekeeper, Job
from mylib.server.schedule import schedule
from mylib.services.operations import tidying

pytestmark = pytest.mark.stores


def tick(portal, *planned):
    housekeeper = Housekeeper(portal.site, planned)
    housekeeper.tick()
    housekeeper.wait(60)


def test_of_many_machines_one_runs_a_job_each_time_it_is_due(portal):
    runs = []
    job = Job("sample", runs.append, 300)
    for seconds, expected in ((0, 1), (200, 1), (101, 2)):
        portal.travel(seconds)
        with ThreadPoolExecutor(8) as machines:
            list(machines.map(lambda _: tick(portal, job), range(8)))
        assert len(runs) == expected


def test_a_long_job_stays_with_its_machine_until_that_machine_dies(portal):
    finish, runs = threading.Event(), []
    first = Housekeeper(portal.site, [Job("sample", lambda site: finish.wait(60), 1)])
    elsewhere = Job("sample", runs.append, 1)
    for _ in range(4):
        first.tick()
        portal.travel(LEASE_SECONDS / 2)
        tick(portal, elsewhere)
    assert not runs
    portal.travel(LEASE_SECONDS)
    tick(portal, elsewhere)
    assert runs
    finish.set()
    first.wait(60)


def test_a_nightly_job_is_next_due_at_three_in_the_library(portal):
    portal.travel(to="2031-03-04T15:30")
    tick(portal, Job("sample", lambda site: None, NIGHTLY))
    [state] = jobs.states(portal.site.ledger)
    assert portal.run(lambda work: f"{work.local_time(state.due):%d %H:%M}") == "05 03:00"


def test_a_job_waits_for_something_to_do(portal):
    runs = []
    job = Job("sample", runs.append, 1, when=lambda work: work.library.readers.count())
    tick(portal, job)
    assert not runs
    portal.add_reader("sample")
    tick(portal, job)
    assert runs


def test_a_failing_job_is_reported_and_tried_again(portal):
    tick(portal, Job("sample", lambda site: 1 / 0, NIGHTLY))
    assert "sample failed" in portal.command("check").stderr
    portal.travel(601)
    tick(portal, Job("sample", lambda site: None, NIGHTLY))
    assert "sample failed" not in portal.command("check").stderr


def test_the_schedule_removes_what_expired_and_delivers_lost_events(portal):
    portal.add_reader("sample")
    portal.client("sample")
    portal.add_database("atlas")
    ledger = portal.site.ledger
    ledger.execute(events.delete())  # As if the process had died just after its commit.
    portal.travel(30 * 86400)
    tick(portal, *schedule(portal.site.settings))
    assert not [job.name for job in jobs.states(ledger) if job.failing]
    assert ledger.value(select(func.count()).select_from(logins)) == 0
    assert [event.database for event in portal.events(Kind.CATALOGUE)] == ["atlas"]


def test_packing_erases_what_was_overwritten(make_portal, monkeypatch):
    portal = make_portal({"zodb": "", "ledger": ""})
    reader_id = portal.add_reader("sample")
    for password_hash in ("the first hash", "the second hash"):
        portal.run(
            lambda work, new=password_hash: setattr(
                work.library.readers.get(reader_id), "password_hash", new
            )
        )
    monkeypatch.setattr(tidying, "_OLD_VERSIONS_KEPT", 0)
    tidying.pack(portal.site)
    assert not (portal.site.settings.data / "Data.fs.old").exists()
    stored = (portal.site.settings.data / "Data.fs").read_bytes()
    assert b"the second hash" in stored
    assert b"the first hash" not in stored
