"""Months, counts and names, as vendors write them and spreadsheets rewrite them."""

import re
from contextlib import suppress
from functools import lru_cache

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.tables.cells import quoted, word
from mylib.tables.dates import EXCEL_DAY_ZERO, MONTHS, full_year
from mylib.text import fold, printable

_LONGEST_NAME = 300
_MOST = 10**12
_GROUPED = re.compile(
    r"(\d{1,3}(?:([,.' ’])\d{3})(?:\2\d{3})*|\d{1,2}(?:,\d\d)+,\d{3}|\d+)(?:[.,]0+)?"
)
# It is taken only if it has all its digits. Otherwise a spreadsheet may have rounded it.
_EXPONENT = re.compile(r"(\d)[.,](\d{1,11})e\+?(\d\d?)")
_TIME = re.compile(r"[t ]\d\d?:\d\d.*")
# How a spreadsheet in another language shortens the months whose English start it lacks.
_OTHER_MONTHS = {
    "ene": 1, "gen": 1, "fev": 2, "mrz": 3, "mrt": 3, "avr": 4, "abr": 4, "mai": 5, "mei": 5,
    "mag": 5, "juin": 6, "giu": 6, "juil": 7, "lug": 7, "aou": 8, "ago": 8, "set": 9, "okt": 10,
    "ott": 10, "out": 10, "dez": 12, "dic": 12,
}  # fmt: skip
_MONTH_NUMBERS = {name[:3]: number for number, name in enumerate(MONTHS, 1)} | _OTHER_MONTHS


@lru_cache(maxsize=1024)
def key(text: str) -> str:
    """Return a heading or a JSON key in the form in which we compare them."""
    return re.sub(r"[\W_]+", "_", fold(text)).strip("_")


def name(value: object) -> str:
    if not isinstance(value, str | int | float):
        return ""
    return printable(" ".join(str(value)[:_LONGEST_NAME].replace("\0", "").split()))


def count(value: object) -> int:
    """Read a whole number. An empty cell is 0."""
    text = "" if value is None else str(value)
    if not (text.isascii() and text.isdigit()):
        text = word(text[:100]).lstrip("'")
        if text in ("", "-", "–", "—"):
            return 0
        if (exact := _EXPONENT.fullmatch(text)) and len(exact[2]) == int(exact[3]):
            return int(exact[1] + exact[2])
        found = _GROUPED.fullmatch(text)
        text = re.sub(r"\D", "", found[1]) if found else ""
    if not text or len(text) > 20 or int(text) >= _MOST:
        raise Refusal(_("“{value}” is not a count.", value=quoted(str(value))))
    return int(text)


@lru_cache(maxsize=1024)
def month(text: str) -> str | None:
    """Read a month, or a day in one, as `2031-03`. Return None if it is neither."""
    text = _TIME.sub("", fold(text[:60]))
    numbers, words = re.findall(r"[0-9]+", text), re.findall(r"[a-z]+", text)
    year = number = 0
    with suppress(ValueError, KeyError):
        year, number = _named(words, numbers) if words else _in_figures(numbers)
    return f"{year}-{number:02}" if 1990 <= year < 2200 and 1 <= number <= 12 else None


def _named(words: list[str], numbers: list[str]) -> tuple[int, int]:
    (said,), (*_day, year) = words, sorted(numbers, key=len)
    number = _MONTH_NUMBERS.get(said[:4]) or _MONTH_NUMBERS[said[:3]]
    return (full_year(year) if len(year) in (2, 4) else 0), number


def _in_figures(numbers: list[str]) -> tuple[int, int]:
    first, *rest = numbers
    if not rest and len(first) == 5:
        day = EXCEL_DAY_ZERO.fromordinal(EXCEL_DAY_ZERO.toordinal() + int(first))
        return day.year, day.month
    if not rest and len(first) in (6, 8):
        return int(first[:4]), int(first[4:6])
    if len(first) == 4 and rest:
        return int(first), int(rest[0])
    *others, year = numbers
    if len(others) == 2 and len(year) in (2, 4):
        # The day is a month's first or its last, so their order does not matter.
        low, high = sorted(map(int, others))
        return full_year(year), low if high >= 28 else high if low == 1 else 0
    (number,) = others
    return (int(year) if len(year) == 4 else 0), int(number)
