"""The catalogue's words, arranged for search. A database is known here by its number."""

import re
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from mylib.formatting import plain_text
from mylib.resources.database import Database
from mylib.resources.library import Library
from mylib.services.browsing import search_words as lexicon
from mylib.services.browsing.search_lookups import Runs, Texts, Words
from mylib.services.browsing.search_words import is_chinese, words_of
from mylib.text import has_chinese, syllables
from mylib.work import Work

_INNER_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z]{2})(?=[A-Z][a-z]|[a-z]{3})|['’]")
# What parts a name from its subtitle, its dates, its translation or a remark in brackets.
_NAME_BREAK = re.compile(r"[:：()（）\[\]《》=|]|\s[-–—/]+\s|——|,\s(?=\d)|(?<=[A-Z]{3})-")


class Source(NamedTuple):
    """All that search reads of one database."""

    id: str
    is_draft: bool
    names: tuple[str, ...]
    other_names: tuple[str, ...]
    keywords: tuple[str, ...]
    tags: tuple[str, ...]
    descriptions: tuple[str, ...]


class Whole(Enum):
    """The ways in which a whole query can be a database's name."""

    NAME = auto()
    # Without its subtitle or brackets, or the Chinese or English half of it.
    MAIN_PART = auto()
    OTHER_NAME = auto()
    # Without words such as "database" and "online".
    CORE = auto()
    # A subtitle, or what is in brackets.
    ASIDE = auto()
    KEYWORD = auto()


class _Name(NamedTuple):
    words: list[str]
    # With PubMed as two words.
    pieces: list[str]
    # With each Chinese character as its pinyin.
    spelled: list[str]
    # The words of its main part, and then those of each aside.
    parts: list[list[str]]
    is_other: bool


class Index:
    """It is never changed, so threads share it."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.numbers = {source.id: number for number, source in enumerate(sources)}
        self.drafts = frozenset(n for n, source in enumerate(sources) if source.is_draft)
        names = [_names(source) for source in sources]
        self.names = Words(_latin(w for name in each for w in name.words) for each in names)
        self.pieces = Words(_latin(w for n in each for w in n.pieces + n.spelled) for each in names)
        self.initials = Words(chain.from_iterable(map(_initials, each)) for each in names)
        self.runs = Runs(chain.from_iterable(map(_runs, each)) for each in names)
        self.chinese_names = Texts(_chinese(w for n in each for w in n.words) for each in names)
        self.chinese_makers = Texts(_chinese_makers(names))
        self.pinyin_initials = Texts(
            " ".join(map(_pinyin_initials, each)).strip() for each in names
        )
        wholes = [[pair for name in each for pair in _wholes(name)] for each in names]
        for found, source in zip(wholes, sources, strict=True):
            found += [(Whole.KEYWORD, "".join(_words_of_tag(each))) for each in source.keywords]
        self.wholes = {
            kind: Words((text for its, text in each if its is kind and text) for each in wholes)
            for kind in Whole
        }
        tags = [[w for tag in (*s.keywords, *s.tags) for w in _words_of_tag(tag)] for s in sources]
        self.tags = Words(map(_latin_and_pinyin, tags))
        self.keywords = Words(chain.from_iterable(map(_words_of_tag, s.keywords)) for s in sources)
        self.chinese_tags = Texts(map(_chinese, tags))
        described = [_described(source.descriptions) for source in sources]
        self.descriptions = Words(latin.split() for latin, _chinese_text in described)
        self.chinese_descriptions = Texts(chinese for _latin_text, chinese in described)
        places = (self.names, self.pieces, self.tags, self.descriptions)
        self.vocabulary = sorted({word for place in places for word in place.all})


def index_of(work: Work) -> Index:
    return work.cached("search", None, lambda: _index(sources(work.library)))


def sources(library: Library) -> tuple[Source, ...]:
    return tuple(_source(library, each) for each in library.databases.values())


# Most revisions, such as a grant's or a notice's, change nothing that search reads.
_index = lru_cache(maxsize=1)(Index)


def _source(library: Library, database: Database) -> Source:
    folders = database.__parent__.trail()
    terms = (*database.subjects, *database.types)
    tags = [*terms, *(library.terms_zh.get(term, "") for term in terms), database.publisher]
    tags += [name for folder in folders for name in (folder.name, folder.name_zh)]
    return Source(
        database.id,
        database.is_draft,
        (database.name, database.name_zh),
        tuple(database.other_names),
        tuple(database.keywords),
        tuple(filter(None, tags)),
        (database.description, database.description_zh),
    )


def _names(source: Source) -> list[_Name]:
    own = [_name(each, is_other=False) for each in source.names if each]
    return own + [_name(each, is_other=True) for each in source.other_names]


def _name(name: str, is_other: bool) -> _Name:
    words = words_of(name)
    broken, parts = _INNER_BREAK.sub(" ", name), _NAME_BREAK.split(name)
    return _Name(
        words,
        words if broken == name else words_of(broken),
        _spelled(words) if has_chinese(name) else words,
        [words] if len(parts) == 1 else list(filter(None, map(words_of, parts))),
        is_other,
    )


def _wholes(name: _Name) -> Iterator[tuple[Whole, str]]:
    """Yield the texts that stand for the name, without spaces."""
    found = [(Whole.OTHER_NAME if name.is_other else Whole.NAME, name.words)]
    main, *asides = name.parts or [[]]
    halves = [[word for word in main if is_chinese(word) is side] for side in (False, True)]
    found += [(Whole.MAIN_PART, part) for part in (main, *halves)]
    for part in filter(None, halves):
        core = [word for word in lexicon.with_filler_apart(part) if word not in lexicon.GENERIC]
        if len(core) > 1 or (core and is_chinese(core[0])):
            found.append((Whole.CORE, core))
    found += [(Whole.ASIDE, part) for part in asides]
    seen = set()
    for kind, words in found:
        texts = ["".join(words), "".join(word for word in words if word not in lexicon.SMALL)]
        if texts[0] not in seen:
            texts += ["".join(_spelled(words))] if name.spelled is not name.words else []
            yield from ((kind, text) for text in texts if text not in seen)
            seen.update(texts)


def _runs(name: _Name) -> Iterator[Sequence[str]]:
    yield name.spelled
    if name.spelled is not name.words:
        yield [each for word in name.words for each in (word if is_chinese(word) else (word,))]


def _initials(name: _Name) -> Iterator[str]:
    """Yield the initials of the name and of each of its parts, with and without small words."""
    for words in (name.words, name.pieces, *name.parts):
        latin = [word for word in words if word[0].isascii() and word[0].isalpha()]
        without_article = latin[1:] if latin[:1] == ["the"] else latin
        for kept in (without_article, [word for word in latin if word not in lexicon.SMALL]):
            if len(kept) > 1:
                yield "".join(word[0] for word in kept)


def _chinese_makers(names: Sequence[list[_Name]]) -> Iterator[str]:
    """Yield for each database what the first word of its name may be called in Chinese.

    That is the rest of the shortest name with this start, so CNKI中国知网 names all of CNKI's.
    """
    called: dict[str, str] = {}
    for words in sorted((each[0].words for each in names if each), key=lambda w: len("".join(w))):
        if len(words) == 2 and not is_chinese(words[0]) and is_chinese(words[1]):
            called.setdefault(words[0], words[1])
    for each in names:
        yield "".join(called.get(word, "") for name in each[:1] for word in name.words[:1])


def _pinyin_initials(name: _Name) -> str:
    return "" if name.spelled is name.words else "".join(each[0] for each in name.spelled)


@lru_cache(maxsize=4096)
def _words_of_tag(tag: str) -> tuple[str, ...]:
    return tuple(words_of(tag))


def _described(descriptions: tuple[str, ...]) -> tuple[str, str]:
    words = words_of(*map(plain_text, filter(None, descriptions)))
    return " ".join(_latin(words)), _chinese(words)


def _spelled(words: Iterable[str]) -> list[str]:
    return [each for word in words for each in (syllables(word) if is_chinese(word) else (word,))]


def _latin(words: Iterable[str]) -> list[str]:
    return [word for word in words if word.isascii() or not is_chinese(word)]


def _latin_and_pinyin(words: Iterable[str]) -> list[str]:
    return ["".join(syllables(word)) if is_chinese(word) else word for word in words]


def _chinese(words: Iterable[str]) -> str:
    return " ".join([word for word in words if not word.isascii() and is_chinese(word)])
