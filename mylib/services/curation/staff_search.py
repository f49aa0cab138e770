"""Finding the databases that a member of staff edits, by words, state and connection."""

import re
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

from mylib import routes
from mylib.i18n import Message, _, counted
from mylib.protocols.proxy.hosts import Origin, host_name, is_within
from mylib.resources.acl import Rule, lasts, rule_principal
from mylib.resources.database import Database
from mylib.resources.folder import Folder
from mylib.security.channel import Channel
from mylib.security.decision import Circumstances, Outcome, decide
from mylib.security.free_access import is_free
from mylib.services.browsing.entries import entries
from mylib.services.browsing.search import search
from mylib.services.curation import unopenable
from mylib.services.curation.authority import Authority
from mylib.services.curation.sharing import role_grants
from mylib.services.opening.prefixes import split_prefix
from mylib.text import fold, normalise
from mylib.work import Work

SOON = 30


def state_of(work: Work, database: Database) -> Outcome:
    """Return the decision for a reader who is entitled and on site: open, or why nobody can open
    it.
    """
    entitled = frozenset({rule_principal(Rule.GRANT, database.key)})
    given = Circumstances(entitled, Channel.ONSITE, work.today, frozenset())
    return decide(work.library, database, given)


def granted_roles(work: Work, database: Database) -> list[str]:
    current = (grant.role for grant in role_grants(database) if lasts(grant.until, work.today))
    return list(dict.fromkeys(current))


def _needs_a_grant(work: Work, database: Database) -> bool:
    return not (granted_roles(work, database) or is_free(work.library, database))


STATES: dict[str, tuple[Message, Callable[[Work, Database], object]]] = {
    "published": (_("Published"), lambda work, each: state_of(work, each) is Outcome.OPEN),
    "draft": (_("Draft"), lambda work, each: each.is_draft),
    "no_url": (_("Needs a web address"), lambda work, each: not each.url),
    "ended": (_("Licence ended"), lambda work, each: not lasts(each.ends, work.today)),
    "ungranted": (_("Granted to no role"), _needs_a_grant),
    unopenable.STATE: (_("Nobody can open it"), unopenable.nobody_can_open),
    "notice": (_("Outage notice"), lambda work, each: each.notice),
    "trial": (_("Trial"), lambda work, each: each.trial),
    "new": (_("New"), lambda work, each: each.new),
    "featured": (_("Featured"), lambda work, each: each.featured),
}


class Criteria(NamedTuple):
    """What staff narrow a list by, named as in the query string. An empty one narrows nothing."""

    q: str = ""
    folder: str = ""
    state: str = ""
    host: str = ""
    publisher: str = ""
    vendor: str = ""
    access: str = ""
    subject: str = ""
    type: str = ""


def find_databases(work: Work, by: Authority, wanted: Criteria) -> list[Database]:
    """Return the editor's matching databases in A-Z order, or with a query the best match first."""
    library = work.library
    within = library.nodes.get(wanted.folder)
    hosts = [_bare_host(word) for word in re.findall(r"[^\s,;，；、]+", wanted.host)]
    publisher = fold(wanted.publisher)
    subject = library.current_term("subjects", wanted.subject)
    type = library.current_term("types", wanted.type)
    chosen = search(work, entries(work), wanted.q) if wanted.q else entries(work)
    return [
        each
        for each in (library.databases[entry.id] for entry in chosen)
        if (not wanted.folder or (within and each.is_within(within)))
        and (wanted.state not in STATES or STATES[wanted.state][1](work, each))
        and (not wanted.host or any(_is_at(each, host) for host in hosts))
        and publisher in fold(each.publisher)
        and wanted.vendor in ("", each.vendor)
        and wanted.access in ("", each.access)
        and subject in ("", *each.subjects)
        and type in ("", *each.types)
        and by.may_edit(each)
    ]


def host_of(database: Database) -> str:
    """Return the host of its web address, behind any other proxy's prefix."""
    origin = Origin.of(split_prefix(database.url)[1])
    # A name with no dot, such as that of a server in the building, is no origin for the proxy.
    return origin.host if origin else _bare_host(database.url)


def _bare_host(typed: str) -> str:
    """Return the host in what was typed, which may be a whole address or start with `*.`."""
    bare = re.sub(r"^(?:\w+://)?[*.]*|[:/?#].*", "", split_prefix(normalise(typed))[1])
    return host_name(bare) or bare


def _is_at(database: Database, wanted: str) -> bool:
    """Say whether its address is under that domain. A word without a dot may be any part of it."""
    host = host_of(database)
    return is_within(host, wanted) if "." in wanted else bool(wanted) and wanted in host


def listed_in(work: Work, folder: Folder) -> tuple[list[Database], list[Database]]:
    """Return the databases whose home it is, and those that it lists from elsewhere."""
    shown = [
        work.library.databases[each.id] for each in entries(work) if folder.key in each.folders
    ]
    return (
        [each for each in shown if each.__parent__ is folder],
        [each for each in shown if each.__parent__ is not folder and folder.key in each.also_in],
    )


def by_licence_date(
    databases: list[Database], field: str, first: date, last: date
) -> list[Database]:
    """Return the databases whose licence `starts` or `ends` within these days,
    the earliest first.
    """
    dated = [each for each in databases if getattr(each, field)]
    found = [each for each in dated if first <= getattr(each, field) <= last]
    return sorted(found, key=lambda database: getattr(database, field))


def warnings(work: Work) -> Iterator[tuple[Message, str]]:
    databases, last = list(work.library.databases.values()), work.today + timedelta(SOON)
    if ending := by_licence_date(databases, "ends", work.today, last):
        message = counted(
            "{count} licence ends within {days} days.",
            "{count} licences end within {days} days.",
            len(ending),
            days=SOON,
        )
        yield message, routes.LICENCES
