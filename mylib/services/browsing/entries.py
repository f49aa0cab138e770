"""The tree as plain, sorted values in the current language, for lists and search to share."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mylib import routes
from mylib.formatting import plain_text
from mylib.i18n import current_language
from mylib.resources.database import Database
from mylib.resources.folder import Folder
from mylib.resources.library import Library
from mylib.routes import path
from mylib.security.free_access import is_free
from mylib.services.opening.prefixes import may_fail_off_site
from mylib.text import has_chinese, initial, normalise, sort_key
from mylib.work import Work

_SUMMARY_WIDTH = 170


class Entry(NamedTuple):
    id: str
    name: str
    name_zh: str
    title: str
    other_title: str
    initial: str
    summary: str
    notice: str
    path: str
    launch_path: str
    category: str
    # The keys of its home, the folders that list it, and all those above them.
    folders: frozenset[str]
    subjects: tuple[str, ...]
    publisher: str
    types: tuple[str, ...]
    other_names: tuple[str, ...]
    needs_proxy: bool
    onsite_only: bool
    trial: bool
    new: bool
    featured: bool
    # Those of its subjects in which editors recommend it.
    best_bet_for: tuple[str, ...]
    key: str
    is_free: bool
    # The path of its picture, if it has one.
    thumbnail: str
    # What filters look for: pairs such as ("subject", "history"), with normalised values.
    marks: frozenset[tuple[str, str]]


class Branch(NamedTuple):
    key: str
    title: str
    path: str
    branches: tuple["Branch", ...]


def entries(work: Work) -> list[Entry]:
    def make() -> list[Entry]:
        found = [_entry(work, each) for each in work.library.databases.values()]
        return sorted(found, key=lambda entry: (entry.initial, sort_key(entry.title)))

    return work.cached("entries", current_language.get(), make)


def outline(work: Work) -> Branch:
    return work.cached("outline", current_language.get(), lambda: _branch(work.library.tree))


def listing_folders(library: Library, database: Database) -> list[Folder]:
    """Return the database's home, then the other folders that list it."""
    others = (library.nodes.get(key) for key in database.also_in)
    home = database.__parent__
    return [home, *(folder for folder in others if folder is not None and folder is not home)]


def featured_among(library: Library, among: Iterable[Entry]) -> list[Entry]:
    """Return the featured entries in the editors' order. Any that they have not placed follow."""
    places = {key: place for place, key in enumerate(library.featured_order)}
    featured = (entry for entry in among if entry.featured)
    return sorted(featured, key=lambda entry: places.get(entry.key, len(places)))


def best_bets_of(database: Database) -> tuple[str, ...]:
    """Return the subjects for which it is a best bet. One that it no longer has does not count."""
    chosen = set(map(normalise, database.best_bet_for))
    return tuple(subject for subject in database.subjects if normalise(subject) in chosen)


def _branch(folder: Folder) -> Branch:
    return Branch(folder.key, folder.title, folder.path, tuple(map(_branch, folder.folders())))


def _entry(work: Work, database: Database) -> Entry:
    title = database.title
    homes = listing_folders(work.library, database)
    return Entry(
        id=database.id,
        name=database.name,
        name_zh=database.name_zh,
        title=title,
        other_title=next((n for n in (database.name, database.name_zh) if n != title), ""),
        initial=initial(title),
        summary=_shortened(plain_text(database.about)),
        notice=database.notice,
        path=database.path,
        launch_path=database.launch_path,
        category=" > ".join(folder.name for folder in homes[0].trail()),
        folders=frozenset(folder.key for home in homes for folder in home.lineage()),
        subjects=database.subjects,
        publisher=database.publisher,
        types=database.types,
        other_names=database.other_names,
        needs_proxy=may_fail_off_site(work, database),
        onsite_only=database.onsite_only,
        trial=database.trial,
        new=database.new,
        featured=database.featured,
        best_bet_for=best_bets_of(database),
        key=database.key,
        is_free=is_free(work.library, database),
        thumbnail=database.thumbnail and path(routes.IMAGE, key=database.thumbnail),
        marks=frozenset(_marks(database)),
    )


def _marks(database: Database) -> Iterator[tuple[str, str]]:
    yield from (("subject", normalise(each)) for each in database.subjects)
    yield from (("type", normalise(each)) for each in database.types)
    if database.publisher:
        yield "publisher", normalise(database.publisher)
    yield from ((flag, "1") for flag in ("new", "trial") if getattr(database, flag))


def _shortened(text: str) -> str:
    # A Chinese character is as wide as two letters.
    most = _SUMMARY_WIDTH // 2 if has_chinese(text[:20]) else _SUMMARY_WIDTH
    if len(text) <= most:
        return text
    start = text[:most]
    last_space = start.rfind(" ", most - most // 6)
    return (start[:last_space] if last_space > 0 else start).rstrip(".,;: ，。；、") + "…"
