"""Saying beforehand whose access a change would alter."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cache
from itertools import islice
from typing import NamedTuple

from mylib.resources.acl import ANY_EDITOR, Permission
from mylib.resources.database import Database
from mylib.resources.node import Node
from mylib.resources.reader import Reader
from mylib.security.principals import permits, principals_of, principals_of_roles
from mylib.services.accounts.roles import reader_roles
from mylib.services.curation.sharing import last_day_of_access
from mylib.services.curation.unopenable import databases_nobody_can_open
from mylib.work import Work

MOST_READERS = 200

Principals = frozenset[str]


class Shift(NamedTuple):
    """A change in these people's last day of access to these databases. None is no access."""

    people: list[str]
    before: date | None
    after: date | None
    databases: list[str]


class Consequences(NamedTuple):
    shifts: list[Shift]
    new_editors: list[str]
    former_editors: list[str]
    # The databases that someone can open now, and that nobody could afterwards.
    closed: list[str]
    # Whether every reader with a rule of their own was looked at.
    is_complete: bool


def preview(
    work: Work,
    nodes: Sequence[Node],
    change: Callable[[], object],
    destinations: Iterable[Node] = (),
    reader: Reader | None = None,
) -> Consequences:
    """Make a change to these nodes, ask the ACLs, and abort the transaction.

    `destinations` are the folders that the nodes move to. With `reader`, the change is about that
    reader alone.
    """
    below = list(dict.fromkeys(each for node in nodes for each in node.subtree()))
    databases = [each for each in below if isinstance(each, Database)]
    readers, is_complete = (
        ([reader], True) if reader else _readers_with_rules(work, [*destinations, *below])
    )
    roles = [(role.title, principals_of_roles([role.name])) for role in reader_roles(work)]

    def look() -> _Standing:
        held = [(each.login, principals_of(work.library, each, work.today)) for each in readers]
        return _standing(work, [*roles, *held], nodes, databases)

    before = look()
    try:
        change()
        after = look()
    finally:
        work.abort()
    return Consequences(
        _shifts(databases, before, after),
        sorted({person for person, _key in after.editors - before.editors}),
        sorted({person for person, _key in before.editors - after.editors}),
        [each.title for each in databases if each in after.closed and each not in before.closed],
        is_complete,
    )


class _Standing(NamedTuple):
    # Each role's or reader's name, with their last day of access to each database.
    last_days: list[tuple[str, tuple[date | None, ...]]]
    editors: set[tuple[str, str]]
    closed: set[Database]


def _standing(
    work: Work,
    people: Sequence[tuple[str, Principals]],
    nodes: Sequence[Node],
    databases: Sequence[Database],
) -> _Standing:
    audiences = {principals for _name, principals in people}
    by_database = [_last_days(each, audiences, work.today) for each in databases]
    by_audience = {held: tuple(days[held] for days in by_database) for held in audiences}
    editors = {
        (name, node.key)
        for name, held in people
        if ANY_EDITOR in held
        for node in nodes
        if permits(held, node, Permission.EDIT)
    }
    last_days = [(name, by_audience[held]) for name, held in people]
    return _Standing(last_days, editors, set(databases_nobody_can_open(work)))


def _last_days(
    database: Database, audiences: Iterable[Principals], today: date
) -> dict[Principals, date | None]:
    """Return each audience's last day of access to the database.

    Audiences that differ only in principals which no ACL here names are asked about once.
    """
    named = {ace[1] for node in database.lineage() for ace in node.__acl__()}
    last_day = cache(lambda held: last_day_of_access(database, held, today))
    return {principals: last_day(principals & named) for principals in audiences}


def _readers_with_rules(work: Work, nodes: Iterable[Node]) -> tuple[list[Reader], bool]:
    """Return the first readers with a rule on or above these nodes, and whether that is all."""
    library = work.library
    around = dict.fromkeys(each for node in nodes for each in node.lineage())
    rules = (rule for node in around for rule in library.rules.on_node(node.key))
    ids = [rule.reader_id for rule in islice(rules, MOST_READERS + 1)]
    readers = filter(None, map(library.readers.get, dict.fromkeys(ids[:MOST_READERS])))
    return list(readers), len(ids) <= MOST_READERS


def _shifts(databases: Sequence[Database], before: _Standing, after: _Standing) -> list[Shift]:
    """Return the differences, with the people whom they affect alike put together."""
    people = defaultdict(list)
    for (name, old), (_name, new) in zip(before.last_days, after.last_days, strict=True):
        people[old, new].append(name)
    shifts: dict[object, Shift] = {}
    for (old, new), names in people.items():
        affected = defaultdict(list)
        for database, was, would_be in zip(databases, old, new, strict=True):
            if was != would_be:
                affected[was, would_be].append(database)
        for days, found in affected.items():
            shift = Shift([], *days, [each.title for each in found])
            shifts.setdefault((days, *found), shift).people.extend(names)
    return list(shifts.values())
