"""Making sure that every committed edit's event reaches the ledger."""

from itertools import islice

from mylib.ledger import events
from mylib.work import Work

_BATCH = 1000


def deliver_audits(work: Work) -> None:
    """Copy the outbox to the ledger, which ignores what it already has, and empty it."""
    outbox = work.library.outbox
    while batch := list(islice(outbox.items(), _BATCH)):
        events.store(work.ledger, [row for _key, row in batch])
        for key, _row in batch:
            del outbox[key]
        work.commit()
