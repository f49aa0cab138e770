"""Working out, before any count is read, which stored reports give a database's months."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mylib.services.usage.overlap import Load, addable, preference


class Source(NamedTuple):
    """A report that some of a database's figures come from."""

    platform: str
    # Such as "DR" or "TR_J1".
    report: str
    release: str
    # The file's name, or the SUSHI source's.
    origin: str
    loaded: float
    # Those of the months asked for that it gave.
    months: tuple[str, ...]
    # The vendor said that it is incomplete or ignored a filter, or the month had not ended.
    is_partial: bool
    # It holds only some kinds of use, such as journals.
    is_filtered: bool
    is_sample: bool


class Role(NamedTuple):
    """All that the choice of reports depends on, of one name. Most names have the same."""

    is_database: bool
    # A name that is not matched to the database counts only in reports given to it whole.
    is_matched: bool = True
    # Its key, if one of the platform's reports is filtered by database.
    key: str = ""


PLATFORM = Role(is_database=False)


@dataclass
class Plan:
    """Where one platform's counts of one metric come from."""

    # For each role, the ids of loads with the month that each gives.
    taken: dict[Role, set[tuple[int, str]]] = field(default_factory=lambda: defaultdict(set))
    # A 0 for each month that is known.
    zeros: dict[str, int] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    partial_months: set[str] = field(default_factory=set)


class Offer:
    """The reports of one platform that may speak for a database. Databases alike share one."""

    def __init__(self, loads: Iterable[Load], roles: Iterable[Role], months: list[str]) -> None:
        self.loads = sorted(loads, key=preference)
        self._roles = [role for role in roles if role.is_database]
        self._months = months
        self._plans: dict[str, Plan] = {}
        self._plans_by_loads: dict[tuple[int, ...], Plan] = {}

    def plan(self, metric: str) -> Plan:
        if metric not in self._plans:
            loads = [load for load in self.loads if metric in load.metrics]
            if (ids := tuple(load.id for load in loads)) not in self._plans_by_loads:
                self._plans_by_loads[ids] = self._plan(loads)
            self._plans[metric] = self._plans_by_loads[ids]
        return self._plans[metric]

    def _plan(self, loads: list[Load]) -> Plan:
        plan, by_month, given = Plan(), defaultdict(list), defaultdict(list)
        for load in loads:
            for month in load.months:
                by_month[month].append(load)
        previous, chosen = None, list[tuple[Load, Role]]()
        for month in filter(by_month.__contains__, self._months):
            if by_month[month] != previous:
                previous, chosen = by_month[month], self._choose(by_month[month])
            for load, role in chosen:
                plan.taken[role].add((load.id, month))
                plan.zeros[month] = 0
                given[load.id].append(month)
        by_id = {load.id: load for load in loads}
        for load_id, repeated in given.items():
            load, months = by_id[load_id], tuple(dict.fromkeys(repeated))
            flagged = load.partial_months.intersection(months)
            facts = load.platform, load.report, load.release, load.origin, load.loaded, months
            marks = bool(flagged), bool(load.scope.narrowing), load.is_sample
            plan.sources.append(Source(*facts, *marks))
            plan.partial_months |= flagged
        return plan

    def _choose(self, offered: list[Load]) -> list[tuple[Load, Role]]:
        """Choose among the reports of one month, the preferred first."""
        chosen = []
        for role in self._roles if offered[0].family == "DR" else ():
            naming = (
                load
                for load in offered
                if load.family == "DR"
                and (role.is_matched or load.database)
                and load.scope.includes(role.key)
            )
            chosen += [(load, role) for load in addable(naming)]
        others = (load for load in offered if load.family != "DR")
        return chosen or [(load, PLATFORM) for load in addable(others)]


class Share(NamedTuple):
    """A database's share of one platform."""

    database: str
    offer: Offer
    # The names whose counts it may take, by their ids.
    names: dict[int, Role]


def shares(
    names: Sequence[Any], loads: Iterable[Load], wanted: Collection[str], months: list[str]
) -> Iterator[Share]:
    keys, platform_ids = {}, {}
    matched: dict[tuple[str, str], set[int]] = defaultdict(set)
    for name_id, platform, name_key, _platform, _name, database in names:
        keys[name_id] = name_key
        if not name_key:
            platform_ids[platform] = name_id
        if database in wanted:
            matched[database, platform].add(name_id)
    given: dict[tuple[str, str], list[Load]] = defaultdict(list)
    filtered = set()
    for load in loads:
        if load.scope.has_paid_use and (not load.database or load.database in wanted):
            given[load.database, load.platform_key].append(load)
            if "database" in load.scope.filters:
                filtered.add(load.platform_key)

    offers: dict[object, Offer] = {}
    for database, platform in dict.fromkeys([*matched, *(key for key in given if key[0])]):
        ours, own_id = matched[database, platform], platform_ids[platform]
        whole = given.get((database, platform), [])
        listed = ours - {own_id}
        for load in whole:
            if load.family == "DR":
                # An empty one lists no name, and still says that there was no use.
                listed.update(map(int, load.name_ids or ["0"]))
        roles = {
            each: Role(True, each in ours, keys.get(each, "") if platform in filtered else "")
            for each in listed
        }
        kinds = frozenset(each != own_id for each in ours)
        likeness = platform, kinds, frozenset(roles.values()), database if whole else ""
        if likeness not in offers:
            by_name = (load for load in given["", platform] if (load.family == "DR") in kinds)
            offers[likeness] = Offer([*by_name, *whole], likeness[2], months)
        yield Share(database, offers[likeness], {**roles, own_id: PLATFORM})
