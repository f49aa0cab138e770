"""The transfers under way: counting their bytes, and cutting those that must not go on."""

import asyncio
import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from mylib.errors import Throttled
from mylib.i18n import Message, _
from mylib.ledger import proxy_troubles
from mylib.ledger.proxy_troubles import Trouble
from mylib.ledger.proxy_use import Amount, User
from mylib.outages import cause_of, is_outage
from mylib.server.proxy.sessions import Admission, Session
from mylib.server.proxy.stores import Stores
from mylib.services.proxy.charging import charge

log = logging.getLogger(__name__)

TICK_SECONDS = 0.25
_MOST_FOR_A_READER = 200
_LONGEST_STANDSTILL = 15 * 60
_MOST_UNSAVED_TROUBLES = 1000
# A transfer is cut if the stores take longer than this to confirm it.
_CONFIRMING_SECONDS = 5


class Transfer:
    """One request and its reply, or one WebSocket."""

    def __init__(self, admission: Admission, transport: asyncio.Transport | None) -> None:
        standing = admission.standing
        self.user = User(standing.reader_id, admission.database.id, standing.channel.value)
        self.pool = admission.database.pool
        # Body bytes and documents that are not yet in the meter's totals.
        self.bytes = self.documents = 0
        self.still_ticks = 0
        self.may_stand_still = False
        self._transport = transport

    def cut(self) -> None:
        """Drop the reader's connection, which cancels the request's handler."""
        if self._transport:
            self._transport.abort()


class Transfers:
    def __init__(self, stores: Stores) -> None:
        self._stores = stores
        self._running: dict[Session, set[Transfer]] = defaultdict(set)
        self._confirming: dict[Session, asyncio.Task[None]] = {}
        self._bytes: Counter[User] = Counter()
        self._documents: Counter[User] = Counter()
        self._pools: dict[str, str] = {}
        self._troubles: dict[Trouble, tuple[int, Message]] = {}

    @contextmanager
    def running(
        self, admission: Admission, transport: asyncio.Transport | None
    ) -> Iterator[Transfer]:
        siblings, transfer = self._running[admission.session], Transfer(admission, transport)
        if len(siblings) >= _MOST_FOR_A_READER:
            raise Throttled(_("Too many of your requests are running at once."), retry_after=5)
        siblings.add(transfer)
        try:
            yield transfer
        finally:
            self._collect(transfer)
            siblings.remove(transfer)
            if not siblings:
                del self._running[admission.session]

    def report(self, trouble: Trouble, cause: Message) -> None:
        """Count a vendor's trouble, for managers to see."""
        if trouble in self._troubles or len(self._troubles) < _MOST_UNSAVED_TROUBLES:
            times, _earlier = self._troubles.get(trouble, (0, None))
            self._troubles[trouble] = times + 1, cause

    def inspect(self) -> None:
        """Count what has moved since the last tick, and ask whether each reader may go on."""
        for session, transfers in self._running.items():
            for transfer in transfers:
                is_moving = transfer.bytes or transfer.may_stand_still
                transfer.still_ticks = 0 if is_moving else transfer.still_ticks + 1
                self._collect(transfer)
                if transfer.still_ticks * TICK_SECONDS > _LONGEST_STANDSTILL:
                    transfer.cut()
            if session not in self._confirming:
                self._confirming[session] = asyncio.create_task(self._confirm(session))

    async def save(self) -> None:
        """Write the counts to the ledger. If it is down, they wait for the next time."""
        sizes, self._bytes = self._bytes, Counter()
        documents, self._documents = self._documents, Counter()
        troubles, self._troubles = self._troubles, {}
        try:
            if amounts := {user: Amount(sizes[user], documents[user]) for user in sizes}:
                # Not given up on early, or what was written after all would be charged again.
                await self._stores.start(
                    partial(charge, amounts=amounts, pool_of=dict(self._pools))
                )
            sizes, documents = Counter(), Counter()
            if troubles:
                await self._stores.run(
                    lambda work: proxy_troubles.add(work.ledger, work.now, troubles)
                )
        except Exception as error:
            self._bytes.update(sizes)
            self._documents.update(documents)
            details = None if is_outage(error) else error
            log.error("Traffic could not be stored yet: %s", cause_of(error), exc_info=details)

    def _collect(self, transfer: Transfer) -> None:
        if transfer.bytes or transfer.documents:
            self._bytes[transfer.user] += transfer.bytes
            self._documents[transfer.user] += transfer.documents
            self._pools[transfer.user.database] = transfer.pool
            transfer.bytes = transfer.documents = 0

    async def _confirm(self, session: Session) -> None:
        standing = None
        with suppress(Exception):
            async with asyncio.timeout(_CONFIRMING_SECONDS):
                standing = await session.standing.get()
        del self._confirming[session]
        for transfer in self._running.get(session, ()):
            if standing is None or not standing.lets_finish(transfer.user.database):
                transfer.cut()
