"""Mixed traffic that remembers what the server acknowledged."""

import itertools
import threading
from collections import Counter
from contextlib import contextmanager

from urllib3.exceptions import HTTPError
from webtest import AppError

from mylib.errors import Unavailable
from mylib.ledger import pools, tunnels
from mylib.ledger.events import Kind, note_of
from tests.operations import journeys
from tests.support.machine import wait_until
from tests.support.sites import PASSWORD

TUNNEL_BYTES = 1000
SETTINGS = {
    "limits.registrations_per_hour": 0,
    "limits.launches_per_hour": 0,
    "trusted_proxies": "127.0.0.1",
}


class Load:
    def __init__(self, settings):
        self._settings = settings
        self._app = journeys.reached_at(settings.url)
        self._ann = self._browser().sign_in("ann")
        self._boss = self._browser().sign_in("boss")
        self._steps = [self.register, self.edit, self.open_and_redeem, self.account]
        self.done = {step.__name__: [] for step in self._steps}
        self.faults = []

    def _browser(self):
        return journeys.browser(self._settings.url, self._app)

    def register(self, number):
        reader = {"login": f"new{number}", "password": PASSWORD, "email": f"{number}@example.org"}
        self._browser().post_json("/api/v1/readers", reader, status=201)
        return reader["login"]

    def edit(self, number):
        self._boss.submit("/databases/@@add-folder", status=303, name=f"Folder {number}")
        return f"Folder {number}"

    def open_and_redeem(self, number):
        """Each from an address of its own, by which its two events are found again."""
        address = f"2001:db8::{number + 1:x}"
        ticket = journeys.vpn_ticket(self._ann, {"X-Forwarded-For": address})
        assert journeys.redeem_vpn(self._settings.radius.auth, ticket, attempts=1, caller=address)
        return address, ticket

    def account(self, number):
        journeys.report_tunnel(self._settings.radius.acct, f"s{number}", TUNNEL_BYTES, attempts=1)
        return f"s{number}"

    def _repeat(self, step, stopping):
        for number in itertools.count():
            try:
                self.done[step.__name__].append(step(number))
            except (HTTPError, Unavailable):
                pass
            except Exception as error:
                if not (isinstance(error, AppError) and "Bad response: 503" in str(error)):
                    self.faults.append(error)
            if stopping.wait(0.02):
                return

    @contextmanager
    def running(self):
        stopping = threading.Event()
        threads = [threading.Thread(target=self._repeat, args=[s, stopping]) for s in self._steps]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            stopping.set()
            for thread in threads:
                thread.join()
        assert not self.faults

    def snapshot(self):
        return {name: list(results) for name, results in self.done.items()}

    def wait_for_progress(self):
        """Two more of each, since the first may have been under way already."""
        goals = {name: len(results) + 2 for name, results in self.done.items()}
        wait_until(
            lambda: self.faults or all(len(self.done[name]) >= goals[name] for name in goals),
            "every kind of request to succeed",
        )
        assert not self.faults


def assert_holds(portal, done):
    """Everything in `done` is in the portal's stores."""
    portal.command("check")
    portal.command("events")  # It delivers the events that are still in the outbox.
    with portal.site.work() as work:
        readers = [work.library.readers.by_login(login) for login in done["register"]]
        assert all(readers)
        registered = {event.reader_id for event in portal.events(Kind.REGISTRATION)}
        assert {reader.id for reader in readers} <= registered

        folders = {folder.name for folder in work.library.tree.folders()}
        assert set(done["edit"]) <= folders
        edits = [note_of(e) for e in portal.events(Kind.CATALOGUE) if e.actor == "boss"]
        # A backup's ledger is a moment later than its objects, so it may name more.
        named = Counter(note.values["name"] for note in edits)
        assert {named[folder] for folder in folders} == {1}

        for kind in (Kind.LAUNCH, Kind.RADIUS):
            logged = {e.address for e in portal.events(kind) if e.outcome in ("ok", "open")}
            assert {address for address, _ticket in done["open_and_redeem"]} <= logged

        stored = {
            row.session_id: row.bytes_in for row in work.ledger.rows(tunnels.tunnels.select())
        }
        assert all(stored.get(session) == TUNNEL_BYTES for session in done["account"])
        assert pools.find(work.ledger, "main").used == TUNNEL_BYTES * len(stored)
