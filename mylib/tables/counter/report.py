"""A usage report in memory, summed by platform, database, metric and month."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mylib.i18n import Message


def months_between(first: str, last: str) -> list[str]:
    """List the months from `first` to `last`, both included. A month is written `2031-03`."""
    return [_month(number) for number in range(_number(first), _number(last) + 1)]


def month_after(month: str, steps: int) -> str:
    return _month(_number(month) + steps)


def _number(month: str) -> int:
    return int(month[:4]) * 12 + int(month[5:7]) - 1


def _month(number: int) -> str:
    return f"{number // 12:04}-{number % 12 + 1:02}"


class Notice(NamedTuple):
    """What COUNTER calls an exception: a numbered remark by the vendor."""

    code: int
    words: str


@dataclass
class Report:
    # Such as "TR" or "TR_J1".
    id: str
    # The months that it speaks for. Within them, whatever it does not list is 0.
    months: list[str]
    release: str = "5.1"
    # The metrics that it was limited to. With none, it has all that its id implies.
    metrics: frozenset[str] = frozenset()
    # What else it was limited to, in lower case, such as {"data_type": ["book"]}.
    filters: dict[str, list[str]] = field(default_factory=dict)
    is_partial: bool = False
    created_by: str = ""
    # What its reader should be told.
    notes: list[Message] = field(default_factory=list)
    # By platform and database, then by metric and month: all use, and the paid part of it.
    # Only a database report names databases. In the others that name is empty.
    counts: dict[tuple[str, str], dict[tuple[str, str], tuple[int, int]]] = field(
        default_factory=dict
    )

    def add(
        self, platform: str, name: str, metric: str, month: str, count: int, is_paid: bool = True
    ) -> None:
        counts = self.counts.setdefault((platform, name), {})
        if count:
            total, paid = counts.get((metric, month), (0, 0))
            counts[metric, month] = total + count, paid + count * is_paid

    def totals(self) -> list[tuple[str, int, int]]:
        """Return each metric, with all its use and the paid part."""
        sums: dict[str, tuple[int, int]] = {}
        for counts in self.counts.values():
            for (metric, _month), (total, paid) in counts.items():
                before = sums.get(metric, (0, 0))
                sums[metric] = before[0] + total, before[1] + paid
        return [(metric, *each) for metric, each in sorted(sums.items())]

    def keep_months(self, months: set[str]) -> None:
        """Drop every other month, so that the report says nothing of it."""
        self.months = [month for month in self.months if month in months]
        for name, counts in self.counts.items():
            self.counts[name] = {key: each for key, each in counts.items() if key[1] in months}

    def months_with_use(self) -> set[str]:
        return {month for counts in self.counts.values() for _metric, month in counts}

    def to_json(self) -> dict[str, Any]:
        counts = [
            (*name, [(*key, *sums) for key, sums in each.items()])
            for name, each in self.counts.items()
        ]
        notes = [note.to_json() for note in self.notes]
        return vars(self) | {"metrics": sorted(self.metrics), "notes": notes, "counts": counts}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Report":
        report = cls(**stored)
        report.metrics = frozenset(stored["metrics"])
        report.notes = list(map(Message.from_json, stored["notes"]))
        report.counts = {
            (platform, name): {(metric, month): (n, paid) for metric, month, n, paid in cells}
            for platform, name, cells in stored["counts"]
        }
        return report
