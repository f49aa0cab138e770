"""The databases that a reader marked, and those they opened lately."""

from collections.abc import Iterable

from mylib.ledger import activity
from mylib.resources.database import Database
from mylib.resources.reader import Reader
from mylib.work import Work

_RECENT = 8


def mark(reader: Reader, database: Database, is_favourite: bool) -> None:
    others = tuple(each for each in reader.favourites if each != database.id)
    reader.favourites = (*others, database.id) if is_favourite else others


def favourites(work: Work, reader: Reader) -> list[Database]:
    return _published(work, reader.favourites)


def recent(work: Work, reader: Reader) -> list[Database]:
    return _published(work, recent_ids(work, reader))


def recent_ids(work: Work, reader: Reader) -> list[str]:
    return activity.recently_opened(work.ledger, reader.id, _RECENT)


def _published(work: Work, ids: Iterable[str]) -> list[Database]:
    found = map(work.library.databases.get, ids)
    return [database for database in found if database is not None and not database.is_draft]
