"""The geometry of column charts, which a template draws as SVG."""

from collections.abc import Callable, Sequence
from datetime import date
from math import ceil, floor, log10
from typing import NamedTuple

from mylib.i18n import Message, _

_MOST_COLUMNS = 92


class Piece(NamedTuple):
    series: int
    # In hundredths of the chart's height, from its top.
    top: float
    height: float


class Column(NamedTuple):
    caption: str
    pieces: list[Piece]


class Chart(NamedTuple):
    names: list[Message]
    columns: list[Column]
    scale: list[str]
    first: date
    last: date


class TwoYears(NamedTuple):
    year: int
    months: Sequence[str]
    columns: list[Column]
    scale: list[str]


def stacked_columns(
    days: Sequence[date],
    series: Sequence[tuple[Message, Sequence[int]]],
    show: Callable[[int], str] = "{:,}".format,
) -> Chart:
    """Lay out a chart of stacked columns, one for each day.

    Over a long period a column stands for several days, and shows their average.
    """
    width = ceil(len(days) / _MOST_COLUMNS)
    spans = [slice(start, start + width) for start in range(0, len(days), width)]
    stacks = [
        [round(sum(values[span]) / len(days[span])) for _name, values in series] for span in spans
    ]
    ceiling = _round_above(max(map(sum, stacks)))
    columns = []
    for span, stack in zip(spans, stacks, strict=True):
        top, pieces = 100.0, []
        for index, value in enumerate(stack):
            top -= (height := 100 * value / ceiling)
            pieces.append(Piece(index, round(top, 2), round(height, 2)))
        label = " – ".join(dict.fromkeys((str(days[span][0]), str(days[span][-1]))))
        columns.append(Column(f"{label}: {' + '.join(map(show, stack))}", pieces))
    scale = [show(ceiling), show(ceiling // 2), "0"]
    return Chart([name for name, _values in series], columns, scale, days[0], days[-1])


def two_years(
    year: int, months: Sequence[str], now: Sequence[int | None], before: Sequence[int | None]
) -> TwoYears | None:
    """Lay out each month beside last year's. An unknown month has no column."""
    if not (known := [value for value in (*now, *before) if value is not None]):
        return None
    ceiling, columns = _round_above(max(known)), []
    for month, values in zip(months, zip(now, before, strict=True), strict=True):
        heights = {index: round(100 * n / ceiling, 2) for index, n in enumerate(values) if n}
        pieces = [Piece(index, round(100 - height, 2), height) for index, height in heights.items()]
        shown = [_("unknown") if value is None else f"{value:,}" for value in values]
        columns.append(Column(f"{month} · {year}: {shown[0]} · {year - 1}: {shown[1]}", pieces))
    return TwoYears(year, months, columns, [f"{ceiling:,}", f"{ceiling // 2:,}", "0"])


def _round_above(value: int) -> int:
    """Return a round, even number that is at least `value`."""
    step: int = 10 ** max(0, floor(log10(max(value, 1) / 2)))
    return 2 * step * max(1, ceil(value / (2 * step)))
