"""Comparing, sorting and naming text in English and Chinese."""

import re
import unicodedata
from functools import lru_cache
from itertools import filterfalse

from mylib import pinyin

_HAN = re.compile(r"([\u3007\u3400-\u9fff]+)")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
# Letters that Unicode does not take apart into a base and an accent.
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "ı": "i"})


def is_printable(text: str) -> bool:
    """Say whether XML, SQL and spreadsheets can all hold it. Tabs and line ends are fine."""
    return not _UNPRINTABLE.search(text)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def normalise(text: str) -> str:
    """Return the form in which logins and other keys are compared: no case,
    width or stray spaces.
    """
    if text.isascii():
        return " ".join(text.lower().split())
    wide_undone = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold())
    if not wide_undone.isprintable():
        wide_undone = "".join(c for c in wide_undone if unicodedata.category(c) != "Cf")
    return " ".join(wide_undone.split())


def fold(text: str) -> str:
    """Return the form in which text is searched: as `normalise`, and without accents."""
    if text.isascii():
        return normalise(text)
    letters = unicodedata.normalize("NFKD", normalise(text))
    return "".join(filterfalse(unicodedata.combining, letters)).translate(_PLAIN_LETTERS)


@lru_cache(maxsize=16384)
def syllables(text: str) -> tuple[str, ...]:
    """Return the folded words of `text`, with each Chinese character as its pinyin."""
    found: list[str] = []
    for index, run in enumerate(_HAN.split(fold(text))):
        if index % 2:
            found += pinyin.spell(run)
        else:
            found += re.findall(r"[^\W_]+", run)
    return tuple(found)


def sort_key(name: str) -> tuple[str, str]:
    return " ".join(syllables(name)), name


def initial(name: str) -> str:
    """Return the letter that `name` is filed under, or `#`."""
    letter = sort_key(name)[0][:1].upper()
    return letter if "A" <= letter <= "Z" else "#"


def has_chinese(text: str) -> bool:
    return bool(_HAN.search(text))


def slug(name: str) -> str:
    """Return a readable piece of a URL."""
    return "-".join(syllables(name))[:60].strip("-") or "item"
