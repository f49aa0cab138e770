"""The reports that are stored: listing them as they came, and correcting whose they are."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mylib.errors import NotFound
from mylib.i18n import _
from mylib.ledger import usage
from mylib.ledger.events import Kind
from mylib.services.usage.loading import span
from mylib.services.usage.overlap import Load, addable, preference
from mylib.work import Work


class Row(NamedTuple):
    platform: str
    report: str
    # The vendor's name for the database, or for the platform if the report names none.
    name: str
    database: str | None
    month: str
    metric: str
    count: int  # type: ignore[assignment]


@dataclass
class Platform:
    id: int
    name: str
    # The rows of the names that its reports use, and of the loads, the newest month first.
    names: list[Any] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    # How many names count for no database, without staff having said so.
    unmatched: int = 0

    @property
    def reports(self) -> list[str]:
        return sorted({load.report for load in self.loads})

    @property
    def months(self) -> str:
        return span([month for load in self.loads for month in load.months])


def platforms(work: Work, **equal: str) -> list[Platform]:
    """List the platforms that have a stored report, by name."""
    loads, names = defaultdict(list), defaultdict(list)
    for row in work.ledger.rows(usage.LIVE_LOADS.filter_by(**equal)):
        loads[row.platform_key].append(Load.of(row))
    for row in work.ledger.rows(usage.ALL_NAMES.filter_by(**equal)):
        names[row.platform_key].append(row)
    return [_platform(work, rows, loads[key]) for key, rows in names.items() if loads[key]]


def find_platform(work: Work, name_id: int) -> Platform:
    row = work.ledger.row(usage.ALL_NAMES.filter_by(id=name_id))
    if not row or not (found := platforms(work, platform_key=row.platform_key)):
        raise NotFound(_("No report of this platform is stored."))
    return found[0]


def _platform(work: Work, names: list[Any], loads: list[Load]) -> Platform:
    own = next(row for row in names if not row.name_key)
    listed = {each for load in loads for each in load.name_ids}
    by_name = {each for load in loads if not load.database for each in load.name_ids}
    unmatched = sum(
        str(row.id) in by_name and row.database != "" and not _ours(work, row.database)
        for row in names
    )
    loads.sort(key=lambda load: (max(load.months), load.loaded), reverse=True)
    used = [row for row in names if str(row.id) in listed]
    return Platform(own.id, own.platform, used, loads, unmatched)


def plain_rows(work: Work) -> Iterator[Row]:
    """Yield every stored count as the vendor gave it, paid or not.

    Different reports of the same use are all listed. Within one kind of report, nothing is twice.
    """
    with work.ledger.snapshot() as ledger:
        names = {row.id: row for row in ledger.execute(usage.ALL_NAMES)}
        kinds = defaultdict(list)
        for load in sorted(map(Load.of, ledger.execute(usage.LIVE_LOADS)), key=preference):
            kinds[load.platform_key, load.report].append(load)
        for (_platform_key, report), loads in sorted(kinds.items()):
            by_month = defaultdict(list)
            for load in loads:
                for month in load.months:
                    by_month[month].append(load)
            by_id = {load.id: load for load in loads}
            sums: Counter[tuple[str, str, str, str, str]] = Counter()
            for row in ledger.execute(usage.counts_of(by_id)):
                name, load = names[row.name_id], by_id[row.load_id]
                if row.month in load.months and _stands(
                    load, by_month[row.month], name, row.metric
                ):
                    owner, called = load.database or name.database or "", name.name or name.platform
                    sums[name.platform, called, owner, row.month, row.metric] += row.total
            for (platform, called, owner, month, metric), count in sorted(sums.items()):
                yield Row(platform, report, called, _ours(work, owner), month, metric, count)


def _stands(load: Load, of_month: Sequence[Load], name: Any, metric: str) -> bool:
    """Say whether a load's count is believed, where a filtered report overlaps another."""
    return len(of_month) == 1 or load in addable(
        each
        for each in of_month
        if (each.database or name.database) == (load.database or name.database)
        and metric in each.metrics
        and each.scope.includes(name.name_key)
    )


def _ours(work: Work, database: str | None) -> str | None:
    return database if database and database in work.library.databases else None


def correct(
    work: Work, platform: Platform, names: Mapping[int, str], owners: Mapping[str, str]
) -> None:
    """Match names anew, and pass the reports given whole to one database on to another.

    "" is no database. For whole reports it means that their names decide.
    """
    matches = {}
    with work.ledger.transaction():
        for load in platform.loads:
            if (heir := owners.get(load.database)) is not None:
                usage.change_load(work.ledger, load.id, database=heir)
                for row in platform.names if heir else ():
                    if row.database == load.database and str(row.id) in load.name_ids:
                        matches[row.id] = heir
        usage.match(work.ledger, {**matches, **names})
    if names or owners:
        work.audit(Kind.IMPORT, _("Matched the usage of {name} anew.", name=platform.name))


def find_load(work: Work, load_id: int) -> Load:
    if not (row := work.ledger.row(usage.LIVE_LOADS.filter_by(id=load_id))):
        raise NotFound(_("This report has been replaced or removed."))
    return Load.of(row)


def totals(work: Work, load: Load) -> list[tuple[str, int, int]]:
    """Return each metric of a load, with all its use and the paid part."""
    return [
        (m, int(n), int(paid)) for m, n, paid in usage.totals(work.ledger, load.id, load.months)
    ]


def remove(work: Work, load: Load) -> None:
    usage.remove_load(work.ledger, load.id)
    note = _(
        "Removed the {report} report of {name} for {months}.",
        report=load.report,
        name=load.platform,
        months=span(load.months),
    )
    work.audit(Kind.IMPORT, note)
