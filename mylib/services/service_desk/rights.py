"""Which notices and reports one member of staff deals with."""

from mylib.resources.acl import Permission
from mylib.security.principals import permits
from mylib.work import Work


def is_manager(work: Work, principals: frozenset[str]) -> bool:
    return permits(principals, work.library, Permission.MANAGE)


def looks_after(work: Work, principals: frozenset[str], database_id: str) -> bool:
    """Say whether they edit the database. What has no database, or a deleted one, is managers'."""
    database = work.library.databases.get(database_id)
    if database is None:
        return is_manager(work, principals)
    return permits(principals, database, Permission.EDIT)
