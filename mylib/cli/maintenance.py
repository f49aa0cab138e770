import click

from mylib.cli import common
from mylib.errors import Refusal
from mylib.i18n import _, counted
from mylib.services.checks.consistency import inconsistencies
from mylib.services.checks.safety import advice, unsafe_settings
from mylib.services.checks.stores import store_problems
from mylib.services.operations.sites import migrate_site, refuse_missing_site
from mylib.services.reporting.warnings import warnings


@click.command()
@click.option("--dry-run", is_flag=True, help="List the steps, try them, and undo them.")
def migrate(dry_run: bool) -> None:
    """Bring the site's data up to this version's format.

    Stop the server on every machine and take a backup first. Run this on one machine only.
    """
    steps = migrate_site(common.settings(), dry_run=dry_run)
    for step in steps:
        click.echo(step)
    common.say(_("Nothing was changed.") if dry_run and steps else _("The data is up to date."))


@click.command()
@click.option("--strict", is_flag=True, help="Also exit with 1 if anything needs attention.")
def check(strict: bool) -> None:
    """Look for damaged data, unsafe settings and other trouble.

    It changes nothing. It prints each problem, and exits with 1 if there are any. Notes, and
    whatever needs a manager's attention, go to standard error and do not change the status.
    """
    refuse_missing_site(common.settings())
    with common.opened_site(share=True) as site, site.work() as work:
        problems = list(store_problems(work)) or list(inconsistencies(work))
        # The overview's warnings are worked out from the data, so they need it whole.
        attention = [] if problems else warnings(work, is_manager=True)
        problems += unsafe_settings(work.settings, common.ini())
        for problem in problems:
            click.echo(str(problem))
        for note in advice(work):
            common.say(_("Note: {note}", note=note))
        for message, path in attention:
            link = work.settings.url + path
            common.say(_("Needs attention: {warning} {link}", warning=message, link=link))
    if count := len(problems) + (len(attention) if strict else 0):
        raise Refusal(counted("Found {count} problem.", "Found {count} problems.", count))
    common.say(
        _("The data and settings are sound, but the items above need attention.")
        if attention
        else _("No problems found.")
    )
