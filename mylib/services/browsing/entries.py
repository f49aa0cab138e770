"""The tree as plain, sorted values in the current language, for lists and search to share."""

from typing import NamedTuple

from mylib.formatting import plain_text
from mylib.i18n import current_language
from mylib.resources.database import Database
from mylib.resources.folder import Folder
from mylib.resources.library import Library
from mylib.services.opening.prefixes import may_fail_off_site
from mylib.text import initial, sort_key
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
    best_bet_for: tuple[str, ...] = ()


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
    )


def _shortened(text: str) -> str:
    if len(text) <= _SUMMARY_WIDTH:
        return text
    start = text[:_SUMMARY_WIDTH]
    last_space = start.rfind(" ", _SUMMARY_WIDTH - 30)
    return (start[:last_space] if last_space > 0 else start).rstrip(".,;: ") + "…"
