"""What importing a table of identifiers does, or would do."""

from dataclasses import dataclass, field
from typing import NamedTuple

from mylib.i18n import Message, _

MOST_FAULTS = 200
_SAMPLES = 10


class Sample(NamedTuple):
    row: int
    vendor: str
    login: str
    before: str
    after: str


@dataclass
class Report:
    """What a table does, counted in identifiers."""

    added: int = 0
    changed: int = 0
    removed: int = 0
    unchanged: int = 0
    # Rows that the old provider had revoked.
    deactivated: int = 0
    bad_rows: int = 0
    # The first few of each.
    faults: list[tuple[int, Message]] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    applied: bool = False

    @property
    def changes(self) -> int:
        return self.added + self.changed + self.removed

    @property
    def summary(self) -> Message:
        return _(
            "Identifiers: {added} new, {changed} changed, {removed} removed, "
            "{unchanged} unchanged. Rows: {bad} bad, {deactivated} left out as deactivated.",
            added=f"{self.added:,}",
            changed=f"{self.changed:,}",
            removed=f"{self.removed:,}",
            unchanged=f"{self.unchanged:,}",
            bad=f"{self.bad_rows:,}",
            deactivated=f"{self.deactivated:,}",
        )

    def note_fault(self, row: int, cause: Message) -> None:
        self.bad_rows += 1
        if len(self.faults) < MOST_FAULTS:
            self.faults.append((row, cause))

    def count(self, change: Sample) -> None:
        if not change.after:
            self.removed += 1
        elif change.before not in ("", change.after):
            self.changed += 1
        else:
            self.added += 1
        if len(self.samples) < _SAMPLES:
            self.samples.append(change)
