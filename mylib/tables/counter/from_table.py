"""Reports as tables: a header of labels and values, then headings, then the counts."""

import re
from collections.abc import Sequence
from itertools import dropwhile, islice, takewhile

from mylib.errors import Refusal, TooLarge
from mylib.i18n import _, counted
from mylib.tables.cells import quoted
from mylib.tables.counter import values
from mylib.tables.counter.assembly import (
    CUT_SHORT,
    NO_MONTHS,
    NO_USAGE,
    NOT_COUNTER,
    SEVERAL_REPORTS,
    Assembly,
    other_release,
)
from mylib.tables.counter.report import Notice
from mylib.tables.grid import MAX_COLUMNS, Cells, Grid, Rows, filled, too_many_columns

_HEADINGS_WITHIN = 60
_LABELS = ("report_id", "release", "created_by", "metric_types")
_PAIRS = ("report_filters", "report_attributes", "reporting_period")
_SUBJECT = ("platform", "database", "access_method", "access_type")
_PAIR = re.compile(r"(?:^|;)\s*(\w+)\s*=")
_NOTICE = re.compile(r"(?:^|;)\s*([0-9]{1,4})\s*(?::|$|(?<=[0-9]{4})\s)")
_OLD_TITLE = re.compile(r"(?i)report \d.*\(R([1-4])\)")

Top = list[list[str]]


def read_table(assembly: Assembly, grids: Sequence[Grid], is_open_ended: bool) -> None:
    """Read the sheet, or the text split at the separator, that has a row of COUNTER's headings.

    `is_open_ended` says that the file's last line has no end, so it may have been cut there.
    """
    tops = [(top, grid) for grid in grids if (top := _top(grid))]
    found = [(top, grid) for top, grid in tops if _is_headings(top[-1])]
    if len(found) > 1 and grids[0].sheet:
        raise Refusal(SEVERAL_REPORTS)
    if not found:
        raise _why_not([top for top, _grid in tops])
    (*header, headings), grid = found[0]
    for cells in header:
        _read_header_row(assembly, cells)
    assembly.kind()
    _Body(assembly, headings, is_open_ended).read(islice(_filled_rows(grid), len(header) + 1, None))


def _filled_rows(grid: Grid) -> Rows:
    return (row for row in grid.rows() if any(cell and not cell.isspace() for cell in row[1]))


def _top(grid: Grid) -> Top:
    """Return the rows down to the headings."""
    top: Top = []
    try:
        for _number, cells in islice(_filled_rows(grid), _HEADINGS_WITHIN):
            top.append([(cell or "").strip() for cell in cells[: MAX_COLUMNS + 1]])
            if _is_headings(top[-1]):
                break
    except Refusal:
        # With the wrong separator, quotation marks seem not to be closed.
        if grid.sheet:
            raise
    if not all(map(any, top)):
        # All that a row holds lies beyond the last column that we read.
        raise too_many_columns()
    return top


def _is_headings(cells: list[str]) -> bool:
    keys = {values.key(cell[:100]) for cell in cells}
    return "metric_type" in keys and not keys.isdisjoint(("platform", "reporting_period_total"))


def _why_not(tops: list[Top]) -> Refusal:
    for top in tops:
        if old := _OLD_TITLE.search(" ".join(top[0])[:200]):
            return other_release(old[1])
        if len(top) < 20 and values.key(filled(top[0])[0][:100]) == "report_name":
            return Refusal(CUT_SHORT)
    return Refusal(NOT_COUNTER if tops else _("The file is empty."))


def _read_header_row(assembly: Assembly, cells: list[str]) -> None:
    # A list that was not quoted falls into several cells where semicolons are the separator.
    label, *rest = takewhile(bool, dropwhile(lambda cell: not cell, cells))
    key, text = values.key(label[:100]), "; ".join(rest)
    if key in _LABELS:
        assembly.say(key, text if key == "metric_types" else "".join(rest[:1]))
    elif key in _PAIRS:
        _before, *pairs = _PAIR.split(text)
        for name, value in zip(pairs[::2], pairs[1::2], strict=True):
            assembly.say(name, value)
    elif key == "exceptions":
        _before, *pairs = _NOTICE.split(text)
        for code, words in zip(pairs[::2], pairs[1::2], strict=True):
            assembly.notices.append(Notice(int(code), words.strip()))


class _Body:
    def __init__(self, assembly: Assembly, headings: list[str], is_open_ended: bool) -> None:
        if len(headings) > MAX_COLUMNS:
            raise too_many_columns()
        self._assembly, self._is_open_ended = assembly, is_open_ended
        self._headings = headings
        keys = [values.key(heading[:100]) for heading in headings]
        self._column = {key: number for number, key in reversed(list(enumerate(keys)))}
        self._months: dict[str, int] = {}
        self._unreadable = ""
        for number, heading in enumerate(headings):
            month = values.month(heading[:60])
            if month in self._months:
                raise Refusal(_("Two columns are for the month {month}.", month=month))
            if month:
                self._months[month] = number
            elif number > self._column["metric_type"] and re.search(r"\d\d", heading):
                self._unreadable = heading
        self._width = max(self._months.values(), default=0) + 1
        self._has_gaps = False
        self._unbalanced: list[int] = []

    def read(self, rows: Rows) -> None:
        assembly, row = self._assembly, next(rows, None)
        if row is None and not any(code >= 1000 for code in assembly.codes):
            message = _(
                "The report has no rows, and does not say that there was no use (exception "
                "{code}). It seems to be cut short. Download it again.",
                code=NO_USAGE,
            )
            raise Refusal(message)
        if self._unreadable:
            message = _("The heading “{value}” is not a month.", value=quoted(self._unreadable))
            raise Refusal(message)
        if row and not self._months:
            raise Refusal(NO_MONTHS)
        assembly.months, assembly.has_items = list(self._months), True
        while row:
            (number, cells), row = row, self._next(rows)
            try:
                self._read_row(number, cells, may_be_cut=self._is_open_ended and row is None)
            except Refusal as cause:
                if isinstance(cause, TooLarge) or cause.message is CUT_SHORT:
                    raise
                raise Refusal(_("Row {row}: {cause}", row=number, cause=cause.message)) from None
        if self._unbalanced:
            note = counted(
                "The months of row {row} do not add up to its total. The months were used.",
                "The months of {count} rows, such as row {row}, do not add up to their totals. "
                "The months were used.",
                len(self._unbalanced),
                row=self._unbalanced[0],
            )
            assembly.notes.append(note)

    def _next(self, rows: Rows) -> tuple[int, Cells] | None:
        try:
            return next(rows, None)
        except Refusal as cause:
            if self._is_open_ended and not isinstance(cause, TooLarge):
                message = _("{cause} The report may be cut short.", cause=cause.message)
                raise Refusal(message) from None
            raise

    def _cell(self, cells: Cells, key: str) -> str:
        number = self._column.get(key, len(cells))
        return (cells[number] or "").strip() if number < len(cells) else ""

    def _read_row(self, number: int, cells: Cells, may_be_cut: bool) -> None:
        is_short = len(cells) < self._width
        has_gap = is_short or not cells[self._width - 1]
        if may_be_cut and has_gap and not self._has_gaps:
            raise Refusal(CUT_SHORT)
        metric, total = (
            self._cell(cells, "metric_type"),
            self._cell(cells, "reporting_period_total"),
        )
        if not metric and self._is_remark(cells):
            return
        if values.key(metric[:100]) == "metric_type":
            if filled([(cell or "").strip() for cell in cells]) == filled(self._headings):
                return
            raise Refusal(SEVERAL_REPORTS)
        if filled(cells[len(self._headings) :]):
            raise Refusal(_("It has more cells than there are headings."))
        self._has_gaps |= has_gap
        padded = [*cells, *[""] * (self._width - len(cells))] if is_short else cells
        counts = [(month, values.count(padded[column])) for month, column in self._months.items()]
        # A total may be a formula that has no result yet.
        stated = values.count(total) if total[:1].isdigit() else None
        shortfall = 0 if stated is None else stated - sum(count for _month, count in counts)
        if shortfall > 0 and may_be_cut:
            raise Refusal(CUT_SHORT)
        if is_short and (shortfall or stated is None):
            raise Refusal(_("It is cut short, and lacks some of its months."))
        if shortfall:
            self._unbalanced.append(number)
        sums = self._assembly.counts_of(*(self._cell(cells, key) for key in _SUBJECT))
        self._assembly.add(sums, metric, counts)

    def _is_remark(self, cells: Cells) -> bool:
        """Say whether a row is a footnote, or a total that someone has added."""
        first, *rest = filled(cells)
        if values.key(first[:100]) in ("report_name", "report_id"):
            raise Refusal(SEVERAL_REPORTS)
        return not rest or bool(re.match(r"(?i)\s*((grand )?total|sum|合计|总计)", first))
