"""`mylib usage renewals`, and the part of `mylib import` that is about costs."""

from typing import BinaryIO

import click

from mylib.cli.common import ACTOR, json_option, print_json, run, say
from mylib.cli.import_output import say_columns
from mylib.errors import Refusal
from mylib.i18n import _, listed
from mylib.services.importing.report import Options
from mylib.services.renewals import cost_import
from mylib.services.renewals.cost_files import LAYOUT, read_costs
from mylib.services.renewals.costs import FIRST_YEAR, LAST_YEAR
from mylib.services.renewals.exports import json_row
from mylib.services.renewals.review import Review
from mylib.services.renewals.wording import in_one_line
from mylib.site import Site
from mylib.tables.questions import ENCODING, Answers
from mylib.tables.reading import open_table


@click.command()
@click.argument("year", type=click.IntRange(FIRST_YEAR, LAST_YEAR))
@json_option
def renewals(year: int, as_json: bool) -> None:
    """Print each database's cost, use and cost per use in YEAR.

    The JSON has `database`, `opens`, `uses`, `metric`, `cost` and `cost_per_use`. A figure that is
    not known is null, never 0.
    """
    rows = run(lambda work: Review(work, year).rows)
    if as_json:
        print_json(list(map(json_row, rows)))
    else:
        for row in rows:
            click.echo(f"{row.licence.id}\t{in_one_line(row)}")


def import_costs(
    site: Site, file: BinaryIO, answers: Answers, sheet: str, options: Options
) -> None:
    table = open_table(file, LAYOUT, encoding=answers.get(ENCODING, ""), sheet=sheet)
    table.take_answers(answers, remembered={})
    say_columns(table)
    found = site.run(lambda work: read_costs(work, table))
    for bad_row in found.bad_rows:
        say(bad_row)
    if found.bad_rows and not options.skip_bad_rows:
        raise Refusal(_("Nothing was changed. Mend the bad rows, or add --skip-bad-rows."))
    if options.dry_run:
        changes = site.run(lambda work: cost_import.changes(work, found.costs))
    else:
        source = options.source
        changes = site.run(lambda work: cost_import.import_costs(work, found.costs, source), ACTOR)
    for change in changes:
        if change.effect == "changed" or (options.dry_run and change.effect == "added"):
            cost, before = change.cost, listed(old.money for old in change.replaces)
            sign, was = ("~", f"{before} → ") if before else ("+", "")
            click.echo(f"{sign} {listed(cost.databases)} {cost.year}: {was}{cost.money}")
    for line in (cost_import.summary(changes), *found.notes):
        click.echo(str(line))
    if options.dry_run:
        say(_("This was a dry run. Nothing was changed."))
