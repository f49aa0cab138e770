"""Bringing back a node's earlier values."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from mylib.resources.database import Database
from mylib.resources.node import Node
from mylib.resources.versions import Version
from mylib.services.accounts.roles import grantable_roles
from mylib.services.curation import editing, history, rights
from mylib.services.curation.authority import Authority
from mylib.services.curation.history import Difference
from mylib.services.curation.node_values import current_terms
from mylib.work import Work


def restorable(
    work: Work, by: Authority, node: Node, version: Version
) -> tuple[list[Difference], list[Difference]]:
    """Return what a restore would change: the part that they may restore, and the part that needs a
    manager.
    """
    wanted = current_terms(work.library, history.values_in(node, version))
    grants = wanted["grants"].items()
    wanted["grants"] = {role: until for role, until in grants if role in work.library.roles}
    locked: Collection[str] = ()
    if isinstance(node, Database):
        wanted["also_in"] = by.with_others_listings(node, wanted["also_in"])
        locked = by.locked_fields(node)
    found = history.differences(history.values_of(node), wanted)
    return (
        [each for each in found if each.field not in locked],
        [each for each in found if each.field in locked],
    )


def restore_version(
    work: Work, by: Authority, node: Node, version: Version, fields: Collection[str]
) -> None:
    """Set the chosen fields back to an earlier version's values.

    The node stays where it is, and rules about single readers stay as they are.
    """
    by.require_edit(node)
    allowed, _locked = restorable(work, by, node, version)
    set_values(work, by, node, {each.field: each.after for each in allowed if each.field in fields})


def set_values(work: Work, by: Authority, node: Node, values: Mapping[str, Any]) -> None:
    """Store a node's earlier values, which may include its `grants` and `inherits`."""
    if "grants" in values:
        grantable_roles(work, values["grants"])
    editing.save(work, by, node, {name: values[name] for name in values if name in node.DETAILS})
    if "grants" in values:
        _set_grants(work, node, values["grants"])
    if "inherits" in values:
        rights.set_inheritance(work, node, values["inherits"])


def _set_grants(work: Work, node: Node, grants: Mapping[str, date | None]) -> None:
    for role in node.grants.keys() - grants.keys():
        rights.revoke_role(work, node, role)
    for role, until in grants.items():
        rights.grant_role(work, node, role, until)
