"""The table of the library's address ranges. An import adds and relabels, and never removes."""

from typing import Any

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.protocols.addresses import parse_ranges, refuse_too_many
from mylib.services.importing.report import Change, change_of
from mylib.services.importing.rows import Values
from mylib.services.metering.networks import set_networks
from mylib.tables import cells
from mylib.work import Work

LONGEST = {"range": 2000, "label": 200}


class NetworkImporter:
    def __init__(self, work: Work) -> None:
        self._work = work
        self._labels = dict(work.library.networks)
        self._seen: set[str] = set()

    def parse(self, column: str, cell: str) -> Any:
        if len(cell) > LONGEST[column]:
            raise Refusal(_("Use at most {most} printable characters.", most=LONGEST[column]))
        if column == "label":
            return cells.line(cell)
        return [str(each) for line in cells.text(cell).splitlines() for each in parse_ranges(line)]

    def take(self, row: int, values: Values) -> list[Change]:
        ranges = values.get("range", [])
        if values.get("label") and not ranges:
            raise Refusal(_("An address range is required."), field="range")
        refuse_too_many(len(self._labels) + len(set(ranges) - self._labels.keys()))
        return [self._take_range(row, each, values.get("label")) for each in ranges]

    def finish(self) -> list[Message]:
        set_networks(self._work, list(self._labels.items()))
        return []

    def _take_range(self, row: int, text: str, label: str | None) -> Change:
        before = self._labels.get(text)
        # Lists often repeat a range. Its first label stands.
        if label is None or text in self._seen:
            label = before or ""
        self._seen.add(text)
        self._labels[text] = label
        return change_of(row, text, before is None, ["label"] if label != before else [])
