"""What `mylib import identifiers` does."""

from collections.abc import Mapping
from typing import BinaryIO

import click

from mylib.cli.common import ACTOR, say
from mylib.errors import Refusal
from mylib.i18n import _
from mylib.services.vendors import identifier_import, identifier_table
from mylib.site import Site
from mylib.tables.questions import COLUMN, ENCODING


def import_identifiers(
    site: Site,
    file: BinaryIO,
    answers: Mapping[str, str],
    sheet: str,
    *,
    dry_run: bool,
    skip_bad_rows: bool,
) -> None:
    with site.work(ACTOR) as work:
        table = identifier_table.open_identifiers(work, file, answers.get(ENCODING, ""), sheet)
        table.take_answers({key: answers[key] for key in answers if key.startswith(COLUMN)}, {})
        report = identifier_import.import_identifiers(
            work, table, dry_run=dry_run, skip_bad_rows=skip_bad_rows
        )
    for note in report.notes:
        say(note)
    for row, cause in report.faults:
        say(_("Row {row}: {cause}", row=row, cause=cause))
    for each in report.samples if dry_run else ():
        click.echo(f"{each.login}\t{each.vendor}\t{each.after or identifier_table.REMOVE}")
    click.echo(str(report.summary))
    if report.bad_rows and not skip_bad_rows:
        raise Refusal(_("Nothing was changed. Mend the bad rows, or add --skip-bad-rows."))
    if dry_run:
        say(_("This was a dry run. Nothing was changed."))
