"""What every file format is read into: numbered rows of text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from mylib.errors import TooLarge
from mylib.i18n import Message, _

MAX_COLUMNS = 1024
MAX_ROW_LENGTH = 1_000_000
# These stand for values that cannot be read. Only a column that is imported objects to them.
NESTED = "\0nested JSON"
UNCALCULATED = "\0formula"

# None is a cell that the row does not have, which is not the same as an empty one.
Cells = Sequence[str | None]
Rows = Iterator[tuple[int, Cells]]


@dataclass(frozen=True)
class Grid:
    """One way to read a file: one of its sheets, or its text split at one separator."""

    format: str
    rows: Callable[[], Rows]
    sheet: str = ""
    headers: Sequence[str] | None = None  # only where the format itself names the columns
    notes: Sequence[Message] = field(default_factory=list)


def filled(cells: Cells) -> list[str]:
    return [cell for cell in cells if cell and not cell.isspace()]


def row_too_long(number: int) -> TooLarge:
    limit = f"{MAX_ROW_LENGTH:,}"
    return TooLarge(_("Row {row} is longer than {limit} characters.", row=number, limit=limit))


def too_many_columns() -> TooLarge:
    return TooLarge(_("The table has more than {limit} columns.", limit=MAX_COLUMNS))
