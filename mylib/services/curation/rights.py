"""Giving and taking away the right to open or edit a node."""

from datetime import date

from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.resources.acl import Rule
from mylib.resources.node import Node
from mylib.resources.reader import Reader
from mylib.services.accounts.roles import grantable_roles
from mylib.services.curation.catalogue import record_change
from mylib.work import Work

_SET = {
    Rule.GRANT: _("A reader was granted {name}."),
    Rule.DENY: _("A reader was denied {name}."),
    Rule.EDIT: _("A reader became an editor of {name}."),
}
_REMOVED = {
    Rule.GRANT: _("A reader's grant on {name} was removed."),
    Rule.DENY: _("A reader's denial on {name} was lifted."),
    Rule.EDIT: _("A reader stopped being an editor of {name}."),
}


def grant_role(work: Work, node: Node, role: str, until: date | None = None) -> None:
    (role,) = grantable_roles(work, [role])
    if role not in node.grants or node.grants[role] != until:
        node.grants = {**node.grants, role: until}
        note = _("{name} was granted to {role}.", name=node.name, role=role)
        record_change(work, node, note, Kind.RIGHTS)


def revoke_role(work: Work, node: Node, role: str) -> bool:
    (role,) = grantable_roles(work, [role])
    if role not in node.grants:
        return False
    node.grants = {name: until for name, until in node.grants.items() if name != role}
    note = _("{name} was revoked from {role}.", name=node.name, role=role)
    record_change(work, node, note, Kind.RIGHTS)
    return True


def set_inheritance(work: Work, node: Node, inherits: bool) -> None:
    if node.inherits != inherits:
        node.inherits = inherits
        if inherits:
            note = _("{name} inherits grants again.", name=node.name)
        else:
            note = _("{name} stopped inheriting grants.", name=node.name)
        record_change(work, node, note, Kind.RIGHTS)


def set_rule(work: Work, node: Node, reader: Reader, rule: Rule, until: date | None = None) -> None:
    work.library.rules.put(reader.id, node.key, rule, until)
    note = _(_SET[rule].text, name=node.name)
    record_change(work, node, note, Kind.RIGHTS, reader_id=reader.id)


def remove_rule(work: Work, node: Node, reader: Reader, rule: Rule) -> bool:
    if not work.library.rules.remove(reader.id, node.key, rule):
        return False
    note = _(_REMOVED[rule].text, name=node.name)
    record_change(work, node, note, Kind.RIGHTS, reader_id=reader.id)
    return True
