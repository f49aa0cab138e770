"""Every change of format since the first, which is 1. Step n leads from format n to n + 1.

A step runs in one transaction with the change of number. Never edit one that has been released.
Each has a module of its own, which spells out its tables and values: it must not import them from
`mylib.ledger`, where they will go on changing.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from mylib.migrations import (
    add_alerts,
    add_applied_imports,
    add_change_sets,
    add_costs,
    add_images,
    add_login_proofs,
    add_old_identifiers,
    add_problem_reports,
    add_proxy,
    add_renewal_counts,
    add_usage,
    follow_tunnels,
    mark_self_registered,
    merge_concurrent_edits,
    widen_reader_ids,
)
from mylib.resources.library import Library

if TYPE_CHECKING:
    from alembic.operations import Operations

T = TypeVar("T")


class Step(NamedTuple, Generic[T]):
    summary: str
    apply: Callable[[T], object]


OBJECT_STEPS: list[Step[Library]] = [
    Step("Let concurrent edits merge", merge_concurrent_edits.apply),
    Step("Keep applied imports, so that they can be undone", add_applied_imports.apply),
    Step("Keep logos and thumbnails", add_images.apply),
    Step("Keep costs", add_costs.apply),
    Step("Keep moves and bulk edits, so that they can be undone", add_change_sets.apply),
    Step("Mark the accounts that may have registered online", mark_self_registered.apply),
    Step("Find a reader through fewer pages", widen_reader_ids.apply),
]
LEDGER_STEPS: list["Step[Operations]"] = [
    Step("Add the table of alerts", add_alerts.apply),
    Step("Record when and how each login was proved", add_login_proofs.apply),
    Step("Follow tunnels through reused ids and falling counters", follow_tunnels.apply),
    Step("Add the proxy's tables", add_proxy.apply),
    Step("Count monthly readers and missed searches", add_renewal_counts.apply),
    Step("Keep the problems that readers report", add_problem_reports.apply),
    Step("Keep vendors' usage reports", add_usage.apply),
    Step("Keep readers' identifiers from a replaced provider", add_old_identifiers.apply),
]
