"""Loading a report that staff have given us, and saying what became of it."""

from typing import BinaryIO

from mylib.i18n import Message, _, counted, listed
from mylib.ledger import usage
from mylib.ledger.events import Kind
from mylib.services.usage import storing
from mylib.settings import Settings
from mylib.tables.counter.reading import read_report
from mylib.tables.counter.report import Report
from mylib.text import printable
from mylib.work import Work

NO_PLATFORM = _(
    "The report shows no use and names no platform, so there is nothing to store. To record its "
    "months as 0, say which database it belongs to."
)


def read(settings: Settings, file: BinaryIO, unpacked_limit: int | None = None) -> Report:
    return read_report(file, settings.usage.figures, unpacked_limit)


def load(work: Work, report: Report, filename: str, database: str | None) -> list[Message]:
    """Store the report, and return what its giver should be told."""
    storing.require_database(work, database)
    prepare(work, report, database)
    if not report.counts:
        return [NO_PLATFORM]
    stored = storing.store(work, report, database=database, origin=filename)
    done = _(
        "Loaded the {report} report in {file}, for {months}.",
        report=report.id,
        file=printable(filename)[:200],
        months=span(report.months),
    )
    work.audit(Kind.IMPORT, done, database=database or "")
    return [done, *remarks(work, report, stored)]


def prepare(work: Work, report: Report, database: str | None) -> None:
    """Drop the months that are still to come, and find the platform of an empty report."""
    if (present := f"{work.today:%Y-%m}") in report.months:
        past = {month for month in report.months if month < present}
        report.keep_months(past | report.months_with_use())
    if database and not report.counts:
        rows = work.ledger.rows(usage.LIVE_LOADS.filter_by(database=database))
        rows = rows or work.ledger.rows(usage.ALL_NAMES.filter_by(database=database))
        platforms = {row.platform_key: row.platform for row in rows}
        fallback = report.created_by or work.library.databases[database].name
        report.counts[platforms.popitem()[1] if len(platforms) == 1 else fallback, ""] = {}
    if not report.months:
        report.counts.clear()


def remarks(work: Work, report: Report, stored: storing.Stored) -> list[Message]:
    """Return what is worth knowing about a report, before it is stored or after."""
    said = list(report.notes)
    if report.is_partial:
        said.append(_("The report is incomplete, and its figures are marked as partial."))
    if stored.replaced_months:
        said.append(
            counted(
                "It replaces {count} month that was loaded before.",
                "It replaces {count} months that were loaded before.",
                len(stored.replaced_months),
            )
        )
    if stored.dropped_names:
        message = _(
            "The earlier report listed databases that this one does not, so they count as 0 in "
            "those months: {names}. If the vendor sends a file for each database, load each one "
            "and say which database it belongs to.",
            names=listed(sorted(stored.dropped_names)[:10]),
        )
        said.append(message)
    if given := [work.library.databases[each].title for each in sorted(stored.given_to)]:
        said.append(_("All of it counts for {name}.", name=listed(given)))
    return said


def span(months: list[str] | frozenset[str]) -> str:
    first, last = min(months), max(months)
    return first if first == last else f"{first} – {last}"
