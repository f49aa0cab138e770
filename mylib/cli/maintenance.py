import click

from mylib.cli import common
from mylib.errors import Refusal
from mylib.i18n import _, counted
from mylib.services.checks.consistency import inconsistencies
from mylib.services.checks.safety import advice, unsafe_settings
from mylib.services.checks.stores import store_problems
from mylib.services.operations.sites import migrate_site, refuse_missing_site


@click.command()
@click.option("--dry-run", is_flag=True, help="Try every step, then undo it.")
def migrate(dry_run: bool) -> None:
    """Bring the site's data up to this version's format."""
    steps = migrate_site(common.settings(), dry_run=dry_run)
    for step in steps:
        click.echo(step)
    common.say(_("Nothing was changed.") if dry_run and steps else _("The data is up to date."))


@click.command()
def check() -> None:
    """Look for damaged or inconsistent data, and for unsafe settings."""
    refuse_missing_site(common.settings())
    with common.opened_site(share=True) as site, site.work() as work:
        problems = list(store_problems(work)) or list(inconsistencies(work))
        problems += unsafe_settings(work.settings, common.ini())
        for problem in problems:
            click.echo(str(problem))
        for note in advice(work):
            common.say(_("Note: {note}", note=note))
    if problems:
        raise Refusal(counted("Found {count} problem.", "Found {count} problems.", len(problems)))
    common.say(_("No problems found."))
