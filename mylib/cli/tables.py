import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

import click

from mylib.cli.common import ACTOR, opened_site, say
from mylib.cli.identifiers import import_identifiers
from mylib.cli.import_output import Terminal, print_report, say_columns, say_questions
from mylib.cli.renewals import import_costs
from mylib.errors import Refusal
from mylib.i18n import _
from mylib.services.exporting import export_table
from mylib.services.importing.answers import open_import
from mylib.services.importing.layouts import LAYOUTS
from mylib.services.importing.missing_cards import TooManyMissing
from mylib.services.importing.nightly import alerting_if_stopped
from mylib.services.importing.report import Options, Report
from mylib.services.importing.run import import_table as run_import
from mylib.tables.cells import quoted
from mylib.tables.ezproxy_files import main_file, packed
from mylib.tables.questions import COLUMN, ENCODING, Unsettled
from mylib.tables.writing import CONTENT_TYPES

COSTS = "costs"


@click.command("import")
@click.argument("kind", type=click.Choice([*LAYOUTS, COSTS, "identifiers"]))
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--roles",
    default="",
    metavar="R,R",
    help="Grant these roles to each database whose row names none.",
)
@click.option("--dry-run", is_flag=True, help="Report what would change, and change nothing.")
@click.option("--skip-bad-rows", is_flag=True, help="Import the good rows although some are bad.")
@click.option(
    "--column",
    "corrections",
    multiple=True,
    metavar="HEADER=COLUMN",
    help="Read the column with this header as COLUMN. With no COLUMN, leave it out. It may be "
    "repeated.",
)
@click.option(
    "--sheet",
    default="",
    metavar="NAME",
    help="The workbook's sheet to read. The default is the visible one with the most known "
    "headers.",
)
@click.option(
    "--encoding",
    default="",
    metavar="NAME",
    help="The file's encoding, if it is not detected, such as big5 or cp949.",
)
@click.option(
    "--answer",
    "answered",
    multiple=True,
    metavar="KEY=VALUE",
    help="Settle a question that the import has asked, such as dates=day-first. It may be "
    "repeated, and is remembered for files like this one.",
)
@click.option(
    "--ask-again", is_flag=True, help="Set aside the answers given for files like this one."
)
@click.option(
    "--disable-missing",
    is_flag=True,
    help="For readers: disable the cards that FILE does not list. Staff accounts stay enabled.",
)
@click.option(
    "--most-missing",
    type=click.IntRange(0, 100),
    default=Options.most_missing,
    show_default=True,
    metavar="PERCENT",
    help="With --disable-missing, import nothing if FILE leaves out more than this share of "
    "the cards, since it may be cut short.",
)
def import_table(
    kind: str,
    path: Path,
    roles: str,
    dry_run: bool,
    skip_bad_rows: bool,
    corrections: tuple[str, ...],
    sheet: str,
    encoding: str,
    answered: tuple[str, ...],
    ask_again: bool,
    disable_missing: bool,
    most_missing: int,
) -> None:
    """Add and update records from a table.

    FILE is CSV, TSV, XLSX, XLS, JSON, JSON Lines or EZproxy's config.txt, which may be in a
    folder or a zip with the files that it includes. `-` is standard input.

    Each bad row is named, and nothing changes unless you add --skip-bad-rows.

    Costs have the columns database, year, amount and currency. Identifiers have vendor, login and
    identifier, which is the persistent NameID that this vendor already knows.
    """
    if roles and kind != "databases":
        raise click.UsageError("--roles is for databases.")
    if disable_missing and kind != "readers":
        raise click.UsageError("--disable-missing is for readers.")
    if not all("=" in correction for correction in corrections):
        raise click.UsageError("Write --column as HEADER=COLUMN.")
    if not all("=" in answer for answer in answered):
        raise click.UsageError("Write --answer as KEY=VALUE.")
    pairs = [each.rpartition("=") for each in (*answered, *(COLUMN + c for c in corrections))]
    answers = {key.strip(): value.strip().lower() for key, _equals, value in pairs}
    answers |= {ENCODING: encoding} if encoding else {}
    if kind == "identifiers":
        with opened_site() as site, _opened(path) as file:
            import_identifiers(
                site, file, answers, sheet, dry_run=dry_run, skip_bad_rows=skip_bad_rows
            )
        return
    path = main_file(path) if path.is_dir() else path
    named = tuple(role for role in roles.replace("，", ",").split(",") if role.strip())
    options = Options(
        ACTOR,
        source=quoted(path.name),
        roles=named,
        dry_run=dry_run,
        skip_bad_rows=skip_bad_rows,
        disable_missing=disable_missing,
        most_missing=most_missing,
    )
    if kind == COSTS:
        with _explaining(), opened_site() as site, _opened(path) as file:
            import_costs(site, file, answers, sheet, options)
        return
    # Under cron, nobody reads the error.
    is_nightly = kind == "readers" and not dry_run and not sys.stderr.isatty()
    with (
        _explaining(),
        opened_site() as site,
        alerting_if_stopped(site, options.source) if is_nightly else nullcontext(),
    ):
        with _opened(path) as file, closing(Terminal()) as terminal:
            folder = None if str(path) == "-" else path.parent
            name = path.name if folder else ""
            whole = file if kind == "readers" else packed(file, name, folder, encoding)
            table = open_import(site, kind, whole, answers, sheet=sheet, ask_again=ask_again)
            say_columns(table)
            report = run_import(site, kind, table, options, terminal)
        say_questions(list(table.questions.values()))
        _say_outcome(report, options)


@contextmanager
def _explaining() -> Iterator[None]:
    """Say which options would let a stopped import go on."""
    try:
        yield
    except Unsettled as unsettled:
        say_questions(unsettled.questions)
        raise Refusal(
            _("Nothing was changed. Run this again with one option from each list above.")
        ) from None
    except TooManyMissing:
        say(_("To see which cards are missing, add --dry-run --most-missing 100."))
        raise


def _say_outcome(report: Report, options: Options) -> None:
    print_report(report, with_changes=options.dry_run)
    if report.applied and report.touched:
        say(_("To undo this: mylib imports undo {id}", id=options.import_id))
    if report.is_held_back(options) and report.applied:
        raise Refusal(_("Some rows became bad during the import. The others were imported."))
    if report.is_held_back(options):
        raise Refusal(_("Nothing was changed. Mend the bad rows, or add --skip-bad-rows."))
    if options.dry_run:
        say(_("This was a dry run. Nothing was changed."))


@click.command()
@click.argument("kind", type=click.Choice(list(LAYOUTS)))
@click.option(
    "--format",
    type=click.Choice(list(CONTENT_TYPES)),
    help="The file's format. The default is as its name ends, or else csv.",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="The file to write. Without it, the table goes to standard output.",
)
def export(kind: str, format: str | None, output: Path | None) -> None:
    """Write a table that imports again unchanged."""
    ending = output.suffix[1:].lower() if output else ""
    format = format or (ending if ending in CONTENT_TYPES else "csv")
    if format == "xlsx" and not output and sys.stdout.isatty():
        raise click.UsageError("Name a file for the workbook with -o.")
    with opened_site() as site, closing(export_table(site, kind, format, ACTOR)) as chunks:
        if output and str(output) != "-":
            _save(chunks, output)
        else:
            sys.stdout.buffer.writelines(chunks)
            sys.stdout.buffer.flush()


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        file = sys.stdin.buffer if str(path) == "-" else path.open("rb")
    except OSError as error:
        raise Refusal(_("Cannot use {path}: {cause}", path=path, cause=error.strerror)) from None
    with file, tempfile.TemporaryFile() as copy:
        if not file.seekable():
            shutil.copyfileobj(file, copy)
        yield file if file.seekable() else copy


def _save(chunks: Iterable[bytes], path: Path) -> None:
    """Write the export to a file.

    A file that is already there is replaced only by a whole export.
    """
    try:
        if path.is_symlink() or (path.exists() and not path.is_file()):
            with path.open("wb") as device:
                device.writelines(chunks)
            return
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".export") as folder:
            with Path(folder, path.name).open("wb") as file:
                file.writelines(chunks)
                file.flush()
                os.fsync(file.fileno())
            Path(file.name).replace(path)
    except OSError as error:
        raise Refusal(_("Cannot use {path}: {cause}", path=path, cause=error.strerror)) from None
