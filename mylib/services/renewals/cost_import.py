"""What a file of costs would change, and changing it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mylib.i18n import Message, _
from mylib.ledger.events import Kind
from mylib.services.renewals.costs import Cost, costs_in, drop, put
from mylib.work import Work


class Change(NamedTuple):
    cost: Cost
    replaces: list[Cost]

    @property
    def effect(self) -> str:
        return {(): "added", (self.cost,): "unchanged"}.get(tuple(self.replaces), "changed")


def changes(work: Work, costs: Sequence[Cost]) -> list[Change]:
    """Pair each cost with those that it replaces.

    A file says all that a database or a package cost in a year, so it can correct a currency too.
    """
    stored = defaultdict(list)
    for year in {cost.year for cost in costs}:
        for old in costs_in(work, year):
            for subject in _subjects(old):
                stored[subject].append(old)
    restated = {(cost.year, cost.key) for cost in costs}
    found = []
    for cost in costs:
        same_subject = dict.fromkeys(old for each in _subjects(cost) for old in stored[each])
        replaces = [o for o in same_subject if o.key == cost.key or (o.year, o.key) not in restated]
        if replaces:
            # A file cannot say how a package is shared, and need not name it.
            old = replaces[0]
            cost = cost._replace(by_use=old.by_use, package=cost.package or old.package)
        found.append(Change(cost, replaces))
    return found


def import_costs(work: Work, costs: Sequence[Cost], source: str) -> list[Change]:
    found = changes(work, costs)
    if edits := [change for change in found if change.effect != "unchanged"]:
        for old in {old for change in edits for old in change.replaces}:
            drop(work, old)
        for change in edits:
            put(work, change.cost)
        note = _("Costs were imported from {file}. {summary}", file=source, summary=summary(found))
        work.audit(Kind.IMPORT, note)
    return found


def summary(found: Sequence[Change]) -> Message:
    effects = Counter(change.effect for change in found)
    counts = {name: f"{effects[name]:,}" for name in ("added", "changed", "unchanged")}
    return _("Costs: {added} added, {changed} changed, {unchanged} unchanged.", **counts)


def _subjects(cost: Cost) -> Iterator[tuple[int, object]]:
    yield cost.year, cost.databases
    if cost.is_package and cost.package:
        yield cost.year, cost.package
