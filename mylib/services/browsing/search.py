"""Finding databases by name, pinyin, initials, keyword, subject or description."""

import re
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from mylib.errors import Refusal
from mylib.formatting import plain_text
from mylib.i18n import _
from mylib.resources.database import Database
from mylib.services.browsing.entries import Entry
from mylib.text import fold, has_chinese, syllables
from mylib.work import Work

LONGEST_QUERY = 200
_WORD = re.compile(r"[^\W_]+")


class _Name(NamedTuple):
    words: str
    # The syllables run together, as pinyin is typed, and where each starts.
    spelled: str
    starts: frozenset[int]
    initials: str
    is_chinese: bool


class _Document(NamedTuple):
    names: tuple[_Name, ...]
    tags: str
    description: str


def search(work: Work, among: Iterable[Entry], query: str) -> list[Entry]:
    """The entries that match every word, the best first."""
    if len(query) > LONGEST_QUERY:
        raise Refusal(_("A search has at most {most} characters.", most=LONGEST_QUERY))
    terms = _WORD.findall(fold(query))
    if not terms:
        return []
    documents = work.cached("search", None, lambda: _documents(work))
    phrase = " " + " ".join(terms)
    scored = []
    for entry in among:
        document = documents[entry.id]
        score = _score_all(document, terms)
        if score:
            score += 10 * sum(name.words.startswith(phrase) for name in document.names)
            score += 20 * sum(name.words == phrase for name in document.names)
            scored.append((score, entry))
    return [entry for _score, entry in sorted(scored, key=lambda pair: -pair[0])]


def _score_all(document: _Document, terms: list[str]) -> int:
    total = 0
    for term in terms:
        if not (score := _score(document, term)):
            return 0
        total += score
    return total


def _score(document: _Document, term: str) -> int:
    if best := max(_name_score(name, term) for name in document.names):
        return best
    # Chinese has no spaces, so it may match anywhere. Other words match at their start.
    needle = term if has_chinese(term) else " " + term
    return 3 if needle in document.tags else int(needle in document.description)


def _name_score(name: _Name, term: str) -> int:
    if " " + term in name.words:
        return 8
    if term in name.words:
        return 8 if has_chinese(term) else 4
    if term in name.spelled and any(name.spelled.startswith(term, at) for at in name.starts):
        return 6
    is_abbreviation = term in name.initials if name.is_chinese else name.initials.startswith(term)
    return 5 if is_abbreviation and len(term) > 1 else 0


def _documents(work: Work) -> dict[str, _Document]:
    return {database.id: _document(database) for database in work.library.databases.values()}


def _document(database: Database) -> _Document:
    folders = database.__parent__.trail()
    categories = [name for folder in folders for name in (folder.name, folder.name_zh)]
    tags = [*database.keywords, *database.subjects, *categories]
    spelled_tags = ["".join(syllables(tag)) for tag in tags if has_chinese(tag)]
    return _Document(
        tuple(_name(name) for name in (database.name, database.name_zh) if name),
        _words(*tags, *spelled_tags),
        _words(plain_text(database.description), plain_text(database.description_zh)),
    )


def _name(name: str) -> _Name:
    parts = syllables(name)
    return _Name(
        words=_words(name),
        spelled="".join(parts),
        starts=frozenset(accumulate(map(len, parts), initial=0)),
        initials="".join(part[0] for part in parts),
        is_chinese=has_chinese(name),
    )


def _words(*texts: str) -> str:
    return "".join(f" {word}" for word in _WORD.findall(fold(" ".join(texts))))
