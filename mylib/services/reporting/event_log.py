"""Events as people read them."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from mylib.i18n import Message, _
from mylib.ledger.event_search import is_refusal
from mylib.ledger.events import note_of
from mylib.work import Work


class Line(NamedTuple):
    time: datetime
    kind: str
    outcome: str
    reader: str
    actor: str
    database: str
    party: str
    via: str
    tier: str
    channel: str
    address: str
    note: Message | str


class Shown(NamedTuple):
    id: int
    reader_id: int | None
    is_refusal: bool
    line: Line


def lines(work: Work, rows: Iterable[Any]) -> Iterator[Line]:
    for number, row in enumerate(rows, 1):
        yield _line(work, row)
        if number % 10_000 == 0:
            work.connection.cacheGC()


def shown(work: Work, rows: Iterable[Any]) -> list[Shown]:
    readers = work.library.readers
    return [
        Shown(
            row.id,
            row.reader_id if readers.get(row.reader_id or 0) else None,
            is_refusal(row),
            _line(work, row),
        )
        for row in rows
    ]


def _line(work: Work, row: Any) -> Line:
    reader = work.library.readers.get(row.reader_id or 0)
    login = reader.login if reader else str(_("(deleted)")) if row.reader_id else ""
    time = work.local_time(row.at).replace(microsecond=0)
    copied = {name: getattr(row, name) for name in Line._fields if name not in _DERIVED}
    return Line(time=time, reader=login, note=note_of(row) or "", **copied)


_DERIVED = {"time", "reader", "note"}
