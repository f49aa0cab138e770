"""Storing a usage report, so that each of its months replaces the one that it restates."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mylib.errors import NotFound
from mylib.i18n import _
from mylib.ledger import usage
from mylib.services.usage import matching
from mylib.services.usage.overlap import Load, joined, scope_of
from mylib.tables.counter.report import Report
from mylib.tables.counter.standard import VIEWS, metrics_of
from mylib.text import normalise, printable
from mylib.work import Work

__all__ = ["Report", "Stored", "store"]


@dataclass
class Stored:
    """What storing a report did, or would do."""

    replaced_months: set[str] = field(default_factory=set)
    # The databases that the replaced reports listed, and this one does not.
    dropped_names: set[str] = field(default_factory=set)
    # The databases that some platform's use went to as a whole.
    given_to: set[str] = field(default_factory=set)


@dataclass
class _Part:
    """One platform's part of a report, by the keys of its names."""

    platform: str
    names: dict[str, str] = field(default_factory=dict)
    counts: dict[tuple[str, str, str], tuple[int, int]] = field(default_factory=dict)


def store(
    work: Work,
    report: Report,
    *,
    database: str | None = None,
    origin: str = "",
    is_sample: bool = False,
) -> Stored:
    """Store a report that was read from a file, fetched, or made in memory.

        report = Report("TR", months_between("2031-01", "2031-12"))
        report.add("Sample Press", "", "Unique_Item_Requests", "2031-03", 120)
        store(work, report, database="sample-journals", is_sample=True)

    With a `database`, all of it belongs to that one. With "", its names say whose it is. None
    is the same, unless it restates a report that was given to one database. A platform's months
    are all replaced in one step, and storing a report again changes no figure.
    """
    require_database(work, database)
    stored = Stored()
    for key, part in _parts(report).items() if report.months else ():
        names = _remember_names(work, key, part)
        load = _as_load(work, report, key, part, names, database)
        load = load._replace(origin=printable(origin)[:200], is_sample=is_sample)
        load = load._replace(id=_write(work, load, part, names))
        with work.ledger.transaction():
            usage.lock_platform(work.ledger, key)
            replaced = _replaced(load, _loads(work, key), names)
            for old in replaced:
                usage.change_load(work.ledger, old.id, months=joined(old.months - load.months))
            usage.change_load(work.ledger, load.id, months=joined(load.months))
        for old in replaced:
            if old.months <= load.months:
                usage.remove_load(work.ledger, old.id)
            else:
                usage.remove_months(work.ledger, old.id, old.months & load.months)
        if load.database and not is_sample:
            _remember_owner(work, load, replaced, names)
        _note(stored, load, replaced, names)
    return stored


def require_database(work: Work, database: str | None) -> None:
    if database and database not in work.library.databases:
        raise NotFound(_("There is no database with the id {id}.", id=database), field="database")


def foresee(work: Work, report: Report, database: str | None = None) -> Stored:
    """Say what `store` would do, and change nothing."""
    stored = Stored()
    for key, part in _parts(report).items():
        names = {row.name_key: row for row in usage.names_on(work.ledger, key)}
        load = _as_load(work, report, key, part, names, database)
        _note(stored, load, _replaced(load, _loads(work, key), names), names)
    return stored


def _parts(report: Report) -> dict[str, _Part]:
    parts: dict[str, _Part] = {}
    months = set(report.months)
    for (platform, name), counts in report.counts.items():
        part = parts.setdefault(normalise(platform), _Part(platform))
        key = normalise(name) if report.id.startswith("DR") else ""
        if key or not report.id.startswith("DR"):
            part.names.setdefault(key, name if key else "")
        for (metric, month), (total, paid) in counts.items():
            if month in months:
                before = part.counts.get((key, metric, month), (0, 0))
                part.counts[key, metric, month] = before[0] + total, before[1] + paid
    return parts


def _remember_names(work: Work, platform_key: str, part: _Part) -> dict[str, Any]:
    """Add the names that are new, match those that can be, and return all of the platform's."""
    same = {"platform_key": platform_key, "platform": part.platform}
    listed = sorted({"": "", **part.names}.items())
    usage.add_names(work.ledger, [{**same, "name_key": key, "name": name} for key, name in listed])
    found = {
        row.id: ours
        for row in usage.names_on(work.ledger, platform_key)
        if row.database is None and (ours := matching.by_spelling(work, row.platform, row.name))
    }
    usage.match(work.ledger, found, only_undecided=True)
    return {row.name_key: row for row in usage.names_on(work.ledger, platform_key)}


def _remember_owner(work: Work, load: Load, replaced: list[Load], names: Mapping[str, Any]) -> None:
    """Match a given report's names to its database, unless they are known to be another's."""
    free = {None, *(old.database for old in replaced if old.database)}
    listed = (row for row in names.values() if str(row.id) in load.name_ids)
    usage.match(work.ledger, {row.id: load.database for row in listed if row.database in free})


def _as_load(
    work: Work,
    report: Report,
    platform_key: str,
    part: _Part,
    names: Mapping[str, Any],
    database: str | None,
) -> Load:
    filters = dict(report.filters)
    if report.id in VIEWS and VIEWS[report.id].data_types:
        filters["data_type"] = list(VIEWS[report.id].data_types)
    if "database" in filters:
        # A vendor may filter by an id of its own, and then lists the database by name.
        filters["database"] = [*filters["database"], *part.names]
    metrics = report.metrics or metrics_of(report.id, report.release)
    months = frozenset(report.months)
    load = Load(
        id=0,
        platform_key=platform_key,
        platform=part.platform,
        report=report.id,
        release=report.release,
        scope=scope_of(json.dumps(filters)),
        metrics=metrics | {metric for _name, metric, _month in part.counts},
        name_ids=frozenset(str(names[key].id) for key in part.names if key in names),
        months=months,
        partial_months=months if report.is_partial else months & {f"{work.today:%Y-%m}"},
        database=database or "",
        digest=_digest(part),
        origin="",
        loaded=work.now,
        is_sample=False,
    )
    return load if database is not None else load._replace(database=_earlier_owner(work, load))


def _digest(part: _Part) -> str:
    figures = repr(sorted(part.counts.items())).encode()
    return hashlib.sha256(figures).hexdigest()[:32] if part.counts else ""


def _earlier_owner(work: Work, load: Load) -> str:
    """Return the database that this same use was given to before, if there is just one."""
    owners = defaultdict(set)
    for old in _loads(work, load.platform_key):
        is_same_use = old.family == load.family and not old.scope.is_apart_from(load.scope)
        if is_same_use and old.months & load.months and not old.is_sample:
            owners[old.digest == load.digest].add(old.database)
    found = owners[True] or owners[False]
    return found.pop() if len(found) == 1 and found <= set(work.library.databases) else ""


def _replaced(load: Load, stored: Iterable[Load], names: Mapping[str, Any]) -> list[Load]:
    """Return the loads that lose their months to this one.

    One platform may report on several of our databases in files of their own. So a report that
    is given to one database leaves another's alone, unless it is the very same report.
    """
    matches = {str(row.id): row.database for row in names.values()}

    def is_anothers(old: Load) -> bool:
        theirs = {old.database} if old.database else {matches.get(each) for each in old.name_ids}
        if load.database:
            return bool(theirs - {load.database, None, ""})
        return bool(old.database) and old.database not in map(matches.get, load.name_ids)

    return [
        old
        for old in stored
        if old.months & load.months
        and load.restates(old)
        and ((old.digest and old.digest == load.digest) or not is_anothers(old))
    ]


def _write(work: Work, load: Load, part: _Part, names: Mapping[str, Any]) -> int:
    """Write a load and its counts. It has no months yet, so nobody sees them."""
    values = load._asdict()
    del values["id"], values["scope"], values["months"]
    values |= {key: joined(values[key]) for key in ("metrics", "name_ids", "partial_months")}
    filters = json.dumps({key: sorted(each) for key, each in sorted(load.scope.filters.items())})
    load_id = usage.add_load(
        work.ledger, filters=filters, first=min(load.months), last=max(load.months), **values
    )
    columns = "metric", "month", "load_id", "name_id", "total", "paid"
    rows = [
        (metric, month, load_id, names[key].id, *counts)
        for (key, metric, month), counts in part.counts.items()
    ]
    usage.add_counts(work.ledger, [dict(zip(columns, row, strict=True)) for row in sorted(rows)])
    return load_id


def _loads(work: Work, platform_key: str) -> list[Load]:
    return [Load.of(row) for row in usage.loads_on(work.ledger, platform_key)]


def _note(stored: Stored, load: Load, replaced: list[Load], names: Mapping[str, Any]) -> None:
    dropped = {each for old in replaced for each in old.name_ids} - load.name_ids
    stored.dropped_names |= {row.name for row in names.values() if str(row.id) in dropped}
    stored.replaced_months |= {month for old in replaced for month in old.months & load.months}
    stored.given_to |= {load.database} - {""}
