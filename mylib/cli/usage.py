from pathlib import Path

import click

from mylib.cli.common import ACTOR, json_option, opened_site, print_json, run, say
from mylib.cli.renewals import renewals
from mylib.errors import Conflict, Refusal
from mylib.i18n import _, counted
from mylib.ledger import usage_sources
from mylib.services.usage import holdings, loading, matching, sources, storing
from mylib.services.usage.harvest import harvest_now
from mylib.services.usage.labels import STATES
from mylib.text import normalise
from mylib.work import Work


@click.group()
def usage() -> None:
    """Load, fetch and show the vendors' COUNTER reports."""


usage.add_command(renewals)


@usage.command("import")
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option("--database", metavar="ID", help="All of the report belongs to this database.")
def import_report(file: Path, database: str | None) -> None:
    """Load a COUNTER 5 or 5.1 report.

    FILE is JSON, TSV, CSV or XLSX, of any size. A report that is imported again without --database
    stays with the database that it was given to.
    """
    with opened_site(share=True) as site:
        site.run(lambda work: storing.require_database(work, database))
        try:
            with file.open("rb") as opened:
                report = loading.read(site.settings, opened)
        except OSError as error:
            cause = error.strerror or str(error)
            raise Refusal(_("Cannot read {path}: {cause}", path=file, cause=cause)) from None
        for message in site.run(lambda w: loading.load(w, report, file.name, database), ACTOR):
            say(message)
        named = {normalise(platform) for platform, _name in report.counts}
        with site.work() as work:
            found = [p for key in named for p in holdings.platforms(work, platform_key=key)]
    if unmatched := sum(each.unmatched for each in found):
        say(
            counted(
                "{count} name matches none of your databases. Match it under “Vendors’ usage”.",
                "{count} names match none of your databases. Match them under “Vendors’ usage”.",
                unmatched,
            )
        )


@usage.command()
@json_option
def show(as_json: bool) -> None:
    """Show the counts by platform, report, name, month and metric.

    The JSON has `platform`, `report`, `name`, `database`, `month`, `metric` and `count`. `database`
    is null in a row that matches none.
    """

    def rows(work: Work) -> list[holdings.Row]:
        matching.match_undecided(work)
        return list(holdings.plain_rows(work))

    found = run(rows)
    if as_json:
        print_json([row._asdict() for row in found])
    elif not found:
        say(_("No report has been loaded yet."))
    else:
        click.echo("\n".join("\t".join(str(cell or "-") for cell in row) for row in found))


@usage.command()
@click.argument("source", required=False)
def harvest(source: str | None) -> None:
    """Ask the SUSHI servers for the missing months now.

    It asks every source, or only the one called SOURCE, and exits with 1 if any failed.
    """
    has_failed = False
    with opened_site(share=True) as site:
        with site.work() as work:
            chosen = [sources.find(work, source)] if source else usage_sources.by_name(work.ledger)
        if not chosen:
            say(_("There are no SUSHI sources yet."))
        for each in chosen:
            try:
                state, note, stored = harvest_now(site, each.id)
            except Conflict as refusal:
                click.echo(f"{each.name}\t{refusal}")
                continue
            has_failed |= state in (sources.State.STOPPED, sources.State.FAILING)
            loaded = counted(
                "{count} monthly report loaded", "{count} monthly reports loaded", stored
            )
            click.echo("\t".join(map(str, (each.name, STATES[state].label, loaded, note))).rstrip())
    if has_failed:
        raise SystemExit(1)
