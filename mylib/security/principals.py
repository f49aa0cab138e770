"""The principals that a reader holds, for the ACLs to match."""

from collections.abc import Iterable
from datetime import date

from pyramid.authorization import ACLHelper, Authenticated, Everyone

from mylib.resources.acl import ANY_EDITOR, Permission, Rule, lasts, role_principal, rule_principal
from mylib.resources.library import Library
from mylib.resources.reader import Reader, with_lower_tiers

ACL = ACLHelper()


def principals_of_roles(roles: Iterable[str]) -> frozenset[str]:
    return frozenset({Everyone, *map(role_principal, with_lower_tiers(set(roles)))})


def principals_of(library: Library, reader: Reader, today: date) -> frozenset[str]:
    """Nothing here names the reader, so readers with equal rights have equal principals."""
    principals = {Everyone, Authenticated, *map(role_principal, reader.roles_on(today))}
    for personal in library.rules.of_reader(reader.id):
        if lasts(personal.until, today) and personal.node_key in library.nodes:
            principals.add(rule_principal(personal.rule, personal.node_key))
            if personal.rule is Rule.EDIT:
                principals.add(ANY_EDITOR)
    return frozenset(principals)


def permits(principals: frozenset[str], context: object, permission: Permission) -> bool:
    return bool(ACL.permits(context, principals, permission))
