"""What editors put forward: the order of featured databases, best bets and thumbnails."""

from collections.abc import Collection
from typing import IO

from mylib.errors import Conflict
from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.resources.database import Database
from mylib.services.browsing.entries import entries, featured_among
from mylib.services.curation import catalogue, editing
from mylib.services.curation.authority import Authority
from mylib.services.images import store_image
from mylib.text import normalise
from mylib.work import Work

# Over twice the size at which pages show it, for sharp screens.
_THUMBNAIL_SIZE = (320, 200)


def featured(work: Work) -> list[Database]:
    """Return the featured databases in the editors' order."""
    ordered = featured_among(work.library, entries(work))
    return [work.library.databases[entry.id] for entry in ordered]


def set_featured(work: Work, by: Authority, database: Database, is_featured: bool) -> None:
    """Feature a database after all the others, or stop featuring it."""
    others = [each.key for each in featured(work) if each is not database]
    if editing.save(work, by, database, {"featured": is_featured}):
        work.library.featured_order = (*others, database.key) if is_featured else tuple(others)


def move_featured(work: Work, by: Authority, database: Database, place: int) -> None:
    """Put a featured database at a place, counted from 1. The others keep their order."""
    by.require_edit(database)
    before = featured(work)
    if database not in before:
        raise Conflict(_("{name} is no longer featured.", name=database.title))
    after = [each for each in before if each is not database]
    place = min(max(place, 1), len(before))
    after.insert(place - 1, database)
    if after != before:
        work.library.featured_order = tuple(each.key for each in after)
        note = _("{name} is now featured in place {place}.", name=database.name, place=place)
        work.audit(Kind.CATALOGUE, note, database=database.id)


def with_subject(work: Work, subject: str) -> list[Database]:
    mark = ("subject", normalise(subject))
    return [work.library.databases[entry.id] for entry in entries(work) if mark in entry.marks]


def is_best_bet(database: Database, subject: str) -> bool:
    return normalise(subject) in map(normalise, database.best_bet_for)


def set_best_bets(work: Work, by: Authority, subject: str, ids: Collection[str]) -> None:
    """Make these the subject's best bets, among the databases that they may edit."""
    for database in filter(by.may_edit, with_subject(work, subject)):
        if (database.id in ids) != is_best_bet(database, subject):
            others = [s for s in database.best_bet_for if normalise(s) != normalise(subject)]
            subjects = (*others, subject) if database.id in ids else tuple(others)
            editing.save(work, by, database, {"best_bet_for": subjects})


def set_thumbnail(work: Work, by: Authority, database: Database, file: IO[bytes] | None) -> None:
    """Give a database a picture, or with None take it away."""
    by.require_edit(database)
    key = store_image(work, file, *_THUMBNAIL_SIZE, field="picture") if file else ""
    if key != database.thumbnail:
        database.thumbnail = key
        changed = _("The thumbnail of {name} was changed.", name=database.name)
        removed = _("The thumbnail of {name} was removed.", name=database.name)
        catalogue.record_change(work, database, changed if key else removed)
