"""Telling the order of day, month and year from a whole column of dates."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from functools import cached_property

from mylib.errors import Refusal
from mylib.i18n import _, spelt_out
from mylib.tables.cells import quoted, word
from mylib.tables.dates import FIRST_OLD_YEAR, TIME, full_year
from mylib.tables.questions import Question, Reading

_START = re.compile(r"\s*\d\d?[-/.－／．]")
_NUMBERS = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d\d|\d{4})")
# Where the year, the month and the day stand in each order.
_PLACES = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_LABELS = {
    "day-first": _("The day comes first"),
    "month-first": _("The month comes first"),
    "year-first": _("The year comes first"),
}


class DateOrder:
    """Works out whether a table's dates put the day or the month first.

    `all_dates` gives each date cell of the table with its column. It is called only in doubt.
    """

    def __init__(
        self,
        all_dates: Callable[[], Iterable[tuple[str, str]]],
        ask: Callable[[Question], str | None],
    ) -> None:
        self._all_dates = all_dates
        self._ask = ask

    def settled(self, column: str, cell: str) -> str:
        """Return the date written year first, or the cell unchanged if its order is plain or
        unknown.
        """
        readings = _readings(cell)
        if len(set(readings.values())) > 1:
            readings = {o: day for o, day in readings.items() if o in self._orders(column)}
        if len(set(readings.values())) > 1:
            order = self._ask(_order_question(cell, readings))
            readings = {order: readings[order]} if order else {}
        if not readings:
            return cell
        day = next(iter(readings.values()))
        if day.year in range(1900 + FIRST_OLD_YEAR, 2000) and str(day.year) not in word(cell):
            century = self._ask(_century_question(cell, day))
            return str(day.replace(year=int(century) + day.year % 100)) if century else cell
        return str(day)

    def _orders(self, column: str) -> set[str]:
        """Return the orders that fit every date in the table or, failing that, in this column."""
        return set(_PLACES).intersection(*self._fitting.values()) or self._fitting[column]

    @cached_property
    def _fitting(self) -> dict[str, set[str]]:
        fitting: dict[str, set[str]] = defaultdict(lambda: set(_PLACES))
        for column, cell in self._all_dates():
            if readings := _readings(cell):
                fitting[column].intersection_update(readings)
        return fitting


def _readings(cell: str) -> dict[str, date]:
    """Return the dates that three bare numbers can mean, by order."""
    readings: dict[str, date] = {}
    with suppress(Refusal):
        if _START.match(cell) and (found := _NUMBERS.fullmatch(TIME.sub("", word(cell[:100])))):
            for order, places in _PLACES.items():
                year, month, day = (found[place + 1] for place in places)
                if len(year) > 1:
                    with suppress(ValueError):
                        readings[order] = date(full_year(year), int(month), int(day))
    return readings


def _order_question(cell: str, readings: dict[str, date]) -> Question:
    choices = (
        Reading(order, _("{order}: {day}", order=_LABELS[order], day=spelt_out(day)))
        for order, day in readings.items()
    )
    text = _("Which date is “{value}”? No row of the file settles the order.", value=quoted(cell))
    return Question("dates", text, tuple(choices))


def _century_question(cell: str, day: date) -> Question:
    choices = (
        Reading(str(century), _("The year {year}", year=century + day.year % 100))
        for century in (1900, 2000)
    )
    return Question("century", _("Which year is “{value}” in?", value=quoted(cell)), tuple(choices))
