"""The library's roles."""

from collections.abc import Iterable

from mylib.errors import Refusal
from mylib.i18n import _, listed
from mylib.resources.role import STAFF_ROLES, TIERS, Role
from mylib.text import normalise
from mylib.work import Work


def reader_roles(work: Work) -> list[Role]:
    """The roles that a grant can name: the tiers in order, then the library's own."""
    roles = work.library.roles
    own = [role for name, role in roles.items() if name not in (*TIERS, *STAFF_ROLES)]
    return [roles[tier] for tier in TIERS] + own


def known_roles(work: Work, names: Iterable[str]) -> tuple[str, ...]:
    roles = tuple(dict.fromkeys(map(normalise, names)))
    for role in roles:
        if role not in work.library.roles:
            known = listed(work.library.roles)
            message = _("There is no role {role}. The roles are: {known}.", role=role, known=known)
            raise Refusal(message, field="roles")
    return roles


def grantable_roles(work: Work, names: Iterable[str]) -> tuple[str, ...]:
    roles = known_roles(work, names)
    if set(roles) & set(STAFF_ROLES):
        raise Refusal(_("Staff roles do not open databases. Name a tier."), field="roles")
    return roles
