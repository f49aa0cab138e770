"""Who counts as staff, and when a site withholds their rights for want of a second factor."""

from mylib.resources.acl import ANY_EDITOR, Permission, Rule, role_principal, rule_principal
from mylib.resources.reader import Reader
from mylib.resources.role import STAFF_ROLES
from mylib.security.principals import permits, principals_of
from mylib.work import Work

_STAFF_PRINCIPALS = frozenset({ANY_EDITOR, *map(role_principal, STAFF_ROLES)})
_EDITOR_OF_A_NODE = rule_principal(Rule.EDIT, "")


def is_staff(work: Work, reader: Reader) -> bool:
    return permits(principals_of(work.library, reader, work.today), work.library, Permission.STAFF)


def must_enrol(work: Work, reader: Reader) -> bool:
    is_required = work.settings.login.require_second_factor
    return is_required and not reader.needs_second_factor and is_staff(work, reader)


def without_staff_rights(principals: frozenset[str]) -> frozenset[str]:
    others = principals - _STAFF_PRINCIPALS
    return frozenset(each for each in others if not each.startswith(_EDITOR_OF_A_NODE))
