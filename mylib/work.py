"""A unit of work: one request, packet or command. Every service takes one first."""

import logging
import secrets
from collections.abc import Callable, Hashable
from datetime import date, datetime
from typing import Any, TypeVar

from transaction import TransactionManager

from mylib import routes
from mylib.caching import lazy
from mylib.errors import Unavailable
from mylib.i18n import Message, _
from mylib.ledger import alerts, events, pools
from mylib.ledger.events import Event, Kind
from mylib.outages import is_outage
from mylib.resources.library import Library
from mylib.resources.revision import RETIRED_KEY, ROOT_KEY
from mylib.retries import once
from mylib.stores import Stores

T = TypeVar("T")
log = logging.getLogger(__name__)

# An edit that finds this many events in the outbox delivers them itself.
_FULL_OUTBOX = 20
_RETIRED = _(
    "This site has moved, and this copy of it is retired. Use the new site's ini file and "
    "variables. To use this copy again, run `mylib retire --undo`."
)


class Work:
    """One ZODB transaction at one moment. Ledger writes are apart from it, and never undone."""

    def __init__(self, site: Stores, actor: str = "") -> None:
        self.site = site
        self.keys = site.keys
        self.ledger = site.ledger
        self.actor = actor
        self.now = site.clock()
        self._after_commit: list[Callable[[], object]] = []
        self._audits: list[dict[str, Any]] = []
        self._transactions = TransactionManager(explicit=True)
        self._in_transaction = False
        self.connection = site.zodb.open(self._transactions)
        try:
            self._begin()
            root = self.connection.root()
            if root.get(RETIRED_KEY):
                raise Unavailable(_RETIRED, code="retired")
            self.library: Library = root[ROOT_KEY]
            stored = self.library.stored_settings
            self.settings = site.settings_at(self.library.revisions.value, stored)
        except BaseException:
            self.close()
            raise

    @lazy
    def today(self) -> date:
        return self.local_time(self.now).date()

    @lazy
    def pools_with_traffic(self) -> frozenset[str]:
        return pools.with_traffic(self.ledger)

    def local_time(self, moment: float) -> datetime:
        return datetime.fromtimestamp(moment, self.settings.timezone)

    def cached(self, kind: str, key: Hashable, make: Callable[[], T], keep: int = 256) -> T:
        """Return `make()`, remembered until the library's revision changes.

        The value is shared between threads, so it must hold no persistent object.
        """
        revision = self.library.revision
        return make() if revision is None else self.site.cache.get(revision, kind, key, make, keep)

    def record(self, kind: Kind, note: Message | None = None, **facts: Any) -> None:
        """Log an event now, whatever becomes of this transaction."""
        event = Event(self.now, kind, note=note, **facts)
        identity = ("event", kind, note and note.text, *facts.values())
        once(identity, lambda: events.record(self.ledger, event))

    def audit(self, kind: Kind, note: Message, **facts: Any) -> None:
        """Log an edit. The event is committed with the edit, and then copied to the ledger."""
        key = f"{self.now:017.6f}-{secrets.token_hex(6)}"
        row = Event(self.now, kind, note=note, actor=self.actor, **facts).to_row(key)
        self._audits.append(row)

    def deliver_audits(self) -> None:
        """Copy the outbox to the ledger, which ignores what it already has, and empty it."""
        if outbox := self.library.outbox:
            events.store(self.ledger, list(outbox.values()))
            outbox.clear()

    def alert(self, key: str, message: Message, path: str) -> None:
        """Tell the managers of a failure now, whatever becomes of this transaction.

        `key` names the failure, such as "mail:relay", and `path` is the page that deals with it.
        Call it outside `ledger.transaction()`, whose rollback would take the alert with it.
        """
        alerts.add(self.ledger, key, message, path, self.now)

    def clear_alert(self, key: str) -> None:
        """Withdraw an alert, if there is one, because the thing works again."""
        alerts.clear(self.ledger, key)

    def after_commit(self, action: Callable[[], object]) -> None:
        """Run the action once the transaction has been committed.

        This is for mail and calls to other systems, which a retry must not repeat.
        """
        self._after_commit.append(action)

    def commit(self) -> None:
        """Commit, and carry on in a new transaction."""
        self.finish()
        self._begin()

    def abort(self) -> None:
        """Undo this transaction's changes, and carry on in a new one."""
        self._end()
        self._begin()

    def finish(self) -> None:
        if self._audits:
            self._fill_outbox()
        self._transactions.commit()
        self._in_transaction = False
        audits, self._audits = self._audits, []
        actions, self._after_commit = self._after_commit, []
        if audits:
            actions.insert(0, lambda: events.store(self.ledger, audits))
        for action in actions:
            try:
                action()
            except Exception:
                # The edit stands, so its maker must not be told that it failed.
                log.exception("A step after the commit failed")
                message = _(
                    "A change was saved, but a step that follows it failed, such as queueing its "
                    "e-mail. The server's log has the details."
                )
                self.alert("after commit", message, routes.SYSTEM)

    def close(self) -> None:
        self._end()
        self.connection.close()

    def _fill_outbox(self) -> None:
        if len(self.library.outbox) >= _FULL_OUTBOX:
            try:
                self.deliver_audits()
            except Exception as error:
                # While the ledger is down, the outbox is where events wait.
                if not is_outage(error):
                    raise
        self.library.outbox.update({row["audit_key"]: row for row in self._audits})

    def _begin(self) -> None:
        self._in_transaction = True
        self._transactions.begin()

    def _end(self) -> None:
        self._audits, self._after_commit = [], []
        if self._in_transaction:
            self._in_transaction = False
            self._transactions.abort()
