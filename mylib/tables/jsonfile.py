"""A JSON list of objects, or JSON Lines, read one object at a time."""

import json
import re
from collections.abc import Iterator
from typing import Any, BinaryIO, TextIO

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.tables.encoding import decoded
from mylib.tables.grid import (
    MAX_COLUMNS,
    MAX_ROW_LENGTH,
    NESTED,
    Grid,
    Rows,
    row_too_long,
    too_many_columns,
)
from mylib.tables.lists import join_values

JSON_START = re.compile(r'\s*(\[\s*[\]{"\[]|\[\s*$|\{\s*["}])')
GAP = re.compile(r"[\s,]*")
# Numbers stay as they were written, so that a long card number loses no digit.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)


def json_grid(file: BinaryIO, encoding: str) -> Grid:
    headers: dict[str, None] = {}
    for _number, record in _records(file, encoding):
        headers.update(dict.fromkeys(record))
        if len(headers) > MAX_COLUMNS:
            raise too_many_columns()

    def rows() -> Rows:
        for number, record in _records(file, encoding):
            yield number, [_text(record[key]) if key in record else None for key in headers]

    return Grid("JSON", rows, headers=list(headers))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return join_values(value)
    return NESTED


def _records(file: BinaryIO, encoding: str) -> Iterator[tuple[int, dict[str, Any]]]:
    with decoded(file, encoding) as text:
        window = _Window(text)
        in_list = window.skip("[")
        number = 0
        while not (in_list and window.skip("]")):
            if window.at_end():
                if in_list:
                    raise Refusal(_("The JSON list is not closed. The file may be cut short."))
                return
            number += 1
            record = window.value(number)
            if not isinstance(record, dict):
                raise Refusal(_("Item {row} of the JSON is not an object.", row=number))
            yield number, record
        if not window.at_end():
            raise Refusal(_("There is more text after the end of the JSON list."))


class _Window:
    """Enough of the text ahead to hold the longest row that is allowed."""

    def __init__(self, text: TextIO) -> None:
        self._text = text
        self._ahead = ""
        self._position = 0
        self._lines_behind = 0
        self._more = True

    def at_end(self) -> bool:
        while True:
            gap = GAP.match(self._ahead, self._position)
            self._position = gap.end() if gap else self._position
            if not self._more or len(self._ahead) - self._position > MAX_ROW_LENGTH:
                return self._position == len(self._ahead)
            block = self._text.read(2 * MAX_ROW_LENGTH)
            self._more = len(block) == 2 * MAX_ROW_LENGTH
            self._lines_behind += self._ahead.count("\n", 0, self._position)
            self._ahead, self._position = self._ahead[self._position :] + block, 0

    def skip(self, character: str) -> bool:
        found = not self.at_end() and self._ahead[self._position] == character
        self._position += found
        return found

    def value(self, number: int) -> Any:
        start = self._position
        try:
            value, self._position = DECODER.raw_decode(self._ahead, start)
        except RecursionError:
            raise Refusal(_("Item {row} of the JSON is nested too deeply.", row=number)) from None
        except json.JSONDecodeError as error:
            cut = self._more and error.msg.startswith("Unterminated")
            if cut or error.pos - start > MAX_ROW_LENGTH:
                raise row_too_long(number) from None
            line = self._lines_behind + error.lineno
            raise Refusal(
                _("Line {line} is not valid JSON: {cause}.", line=line, cause=error.msg)
            ) from None
        if self._position - start > MAX_ROW_LENGTH:
            raise row_too_long(number)
        return value
