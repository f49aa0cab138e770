"""Finding the databases that are published, but that no grant opens to anyone."""

from urllib.parse import urlencode

from mylib import routes
from mylib.resources.acl import Rule, lasts
from mylib.resources.database import Database
from mylib.security.channel import Channel
from mylib.security.decision import Outcome, circumstances_of_roles, decide
from mylib.services.accounts.roles import reader_roles
from mylib.services.curation.sharing import granting_nodes
from mylib.work import Work

STATE = "unopenable"
# The staff page that lists them.
LIST_PATH = f"{routes.CATALOGUE}?{urlencode({'state': STATE})}#databases"


def databases_nobody_can_open(work: Work) -> list[Database]:
    """Return the published databases that no current grant reaches, to a role or to a reader."""
    closed = (work.library.databases[id] for id in sorted(_closed_to_every_role(work)))
    return [each for each in closed if not _is_granted_to_a_reader(work, each)]


def nobody_can_open(work: Work, database: Database) -> bool:
    is_closed = database.id in _closed_to_every_role(work)
    return is_closed and not _is_granted_to_a_reader(work, database)


def _closed_to_every_role(work: Work) -> frozenset[str]:
    def find() -> frozenset[str]:
        roles = (role.name for role in reader_roles(work))
        given, library = circumstances_of_roles(work, roles, Channel.ONSITE), work.library
        return frozenset(
            each.id
            for each in library.databases.values()
            if decide(library, each, given) is Outcome.NOT_ENTITLED
        )

    return work.cached("closed to every role", work.today, find)


def _is_granted_to_a_reader(work: Work, database: Database) -> bool:
    # Rules about single readers do not advance the revision, so this cannot be cached by it.
    rules = work.library.rules
    grants = (p for node in granting_nodes(database) for p in rules.on_node(node.key, Rule.GRANT))
    return any(lasts(each.until, work.today) for each in grants)
