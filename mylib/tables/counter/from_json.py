"""Reports and SUSHI replies in JSON. One item at a time is held in memory."""

import io
import re
from collections.abc import Iterator
from typing import Any, TextIO

import ijson

from mylib.errors import Refusal, TooLarge
from mylib.i18n import _
from mylib.tables.cells import quoted
from mylib.tables.counter import values
from mylib.tables.counter.assembly import (
    CUT_SHORT,
    NO_MONTHS,
    NOT_COUNTER,
    SEVERAL_REPORTS,
    Assembly,
)
from mylib.tables.counter.report import Notice

LONGEST_ITEM = 10**7
_DEEPEST = 30
_MOST_NOTICES = 100
_WRAPPERS = ("body", "response", "report", "exception", "exceptions", "error", "errors")

Events = Iterator[tuple[str, Any]]


class _Meter:
    """Gives the parser UTF-8, and stops it when one value grows too long to hold."""

    def __init__(self, text: TextIO) -> None:
        self._text = text
        self.held = 0
        self.is_spent = False

    def read(self, size: int) -> bytes:
        chunk = self._text.read(size)
        self.held += len(chunk)
        self.is_spent = bool(size) and not chunk
        if self.held > LONGEST_ITEM:
            limit = f"{LONGEST_ITEM // 10**6} MB"
            raise TooLarge(_("One entry of the report is larger than {limit}.", limit=limit))
        return chunk.encode(errors="replace")


class JsonReader:
    def __init__(self, assembly: Assembly) -> None:
        self._assembly = assembly
        # The ids of the reports that a server says it offers.
        self.offered: list[str] = []

    def read(self, text: TextIO, depth: int = 0) -> None:
        meter = _Meter(text)
        events = ijson.basic_parse(meter, use_float=True)
        try:
            for event, value in events:
                self._envelope(event, value, events, meter, depth)
        except (ijson.JSONError, UnicodeError):
            damaged = _("The report is damaged: it is not valid JSON. Download it again.")
            raise Refusal(CUT_SHORT if meter.is_spent else damaged) from None

    def _envelope(self, event: str, value: Any, events: Events, meter: _Meter, depth: int) -> None:
        """Read a report, a notice, or whatever a server has wrapped them in."""
        if depth > _DEEPEST:
            raise Refusal(NOT_COUNTER)
        if event == "string" and value.lstrip().startswith(("{", "[")):
            self.read(io.StringIO(value), depth + 10)
        elif event == "start_array":
            for event, value in events:
                if event == "end_array":
                    return
                self._envelope(event, value, events, meter, depth + 1)
        elif event == "start_map":
            self._members(events, meter, depth)

    def _members(self, events: Events, meter: _Meter, depth: int) -> None:
        rest = {}
        for event, written in events:
            if event == "end_map":
                break
            key, (event, value) = values.key(written[:100]), next(events)
            if key == "report_items":
                self._items(event, value, events, meter)
            elif key == "report_header":
                self._header(_record(_value(event, value, events)))
            elif key in _WRAPPERS:
                self._envelope(event, value, events, meter, depth + 1)
            else:
                rest[key] = _value(event, value, events)
        self._notice(rest)
        if isinstance(rest.get("report_id"), str):
            self.offered.append(rest["report_id"].upper())

    def _header(self, header: dict[str, Any]) -> None:
        assembly = self._assembly
        if assembly.header:
            raise Refusal(SEVERAL_REPORTS)
        for key in ("report_id", "release", "created_by"):
            assembly.say(key, header.get(key))
        for group in (header.get("report_filters"), header.get("report_attributes")):
            # Release 5 lists names and values, and 5.1 maps one to the other.
            named = ((each.get("name"), each.get("value")) for each in map(_record, _list(group)))
            for name, said in group.items() if isinstance(group, dict) else named:
                for each in _list(said):
                    assembly.say(str(name), each)
        for each in (*_list(header.get("exceptions")), *_list(header.get("exception"))):
            self._notice(_record(each))
        if assembly.said("report_id") and not assembly.notices:
            assembly.kind()

    def _notice(self, record: dict[str, Any]) -> None:
        code = str(record.get("code", record.get("number"))).strip()
        if re.fullmatch(r"[0-9]{1,6}", code) and len(self._assembly.notices) < _MOST_NOTICES:
            message, data = (str(record.get(key) or "") for key in ("message", "data"))
            words = f"{message} ({data})" if message and data else message or data
            self._assembly.notices.append(Notice(int(code), words))

    def _items(self, event: str, value: Any, events: Events, meter: _Meter) -> None:
        self._assembly.has_items = True
        if event != "start_array":
            if (lone := _value(event, value, events)) not in (None, {}):
                self._item(lone, 1)
            return
        for number, (event, value) in enumerate(events, 1):
            if event == "end_array":
                return
            if (item := _value(event, value, events)) is not None:
                self._item(item, number)
            meter.held = 0

    def _item(self, written: Any, number: int) -> None:
        try:
            item = _strict(written)
            for part in map(_strict, _list(item.get("attribute_performance")) or [item]):
                method, access = (
                    part.get(k, item.get(k)) for k in ("access_method", "access_type")
                )
                sums = self._assembly.counts_of(
                    item.get("platform"), item.get("database"), method, access
                )
                for metric, counts in _counts(part.get("performance")):
                    self._assembly.add(sums, metric, counts)
        except Refusal as cause:
            if isinstance(cause, TooLarge) or cause.message is NO_MONTHS:
                raise
            raise Refusal(_("Item {number}: {cause}", number=number, cause=cause.message)) from None


def _counts(performance: Any) -> Iterator[tuple[str, list[tuple[str, int]]]]:
    """Yield each metric with its months and counts."""
    for entry in _list(performance):
        record = _strict(entry)
        if "period" not in record and "instance" not in record:
            for metric, months in entry.items():
                if months and not isinstance(months, dict):
                    raise Refusal(NO_MONTHS)
                yield metric, [(_month(when), _count(n)) for when, n in (months or {}).items()]
            continue
        period = _strict(record.get("period"))
        month = _month(period.get("begin_date"))
        if _month(period.get("end_date") or month) != month:
            raise Refusal(NO_MONTHS)
        for instance in map(_strict, _list(record.get("instance"))):
            yield str(instance.get("metric_type") or ""), [(month, _count(instance.get("count")))]


def _month(written: object) -> str:
    if month := values.month(str(written)[:60]):
        return month
    raise Refusal(_("“{value}” is not a month.", value=quoted(str(written))))


def _count(written: object) -> int:
    return written if type(written) is int and 0 <= written < 10**9 else values.count(written)


def _value(event: str, value: Any, events: Events, depth: int = 0) -> Any:
    """Build the value that starts with this event."""
    if depth > _DEEPEST:
        raise Refusal(NOT_COUNTER)
    if event == "start_map":
        found = {}
        for event, key in events:
            if event == "end_map":
                break
            event, value = next(events)
            found[key] = _value(event, value, events, depth + 1) if value is None else value
        return found
    if event == "start_array":
        entries = []
        for event, value in events:
            if event == "end_array":
                break
            entries.append(_value(event, value, events, depth + 1))
        return entries
    return value


def _record(value: Any) -> dict[str, Any]:
    return _strict(value) if isinstance(value, dict) else {}


def _strict(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise Refusal(_("It is not laid out as COUNTER requires."))
    return {values.key(key[:100]): each for key, each in value.items()}


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value in (None, "") else [value]
