"""`mylib imports`: the imports of the last days, and undoing one."""

from contextlib import closing
from typing import Any

import click

from mylib.cli.common import ACTOR, json_option, opened_site, print_json, run, say
from mylib.cli.import_output import Terminal, print_report
from mylib.i18n import _
from mylib.services.importing.report import Options
from mylib.services.importing.undoing.journal import KEPT_DAYS, kept_imports
from mylib.services.importing.undoing.run import undo_import
from mylib.work import Work


@click.group()
def imports() -> None:
    """List recent imports, and undo one."""


@imports.command("list")
@json_option
def list_imports(as_json: bool) -> None:
    """Show the imports of the last 7 days, the latest first."""
    rows = run(_rows)
    if as_json:
        print_json(rows)
        return
    for row in rows:
        counts = _("{added} added, {changed} changed", added=row["added"], changed=row["changed"])
        state = _("Undone") if row["undone"] else counts
        words = (row["id"], row["at"], row["table"], row["file"], row["by"], state)
        click.echo("  ".join(map(str, words)))
    if not rows:
        say(_("Nothing was imported in the last {days} days.", days=KEPT_DAYS))


@imports.command()
@click.argument("import_id", metavar="ID")
@click.option("--dry-run", is_flag=True, help="Report what would change, and change nothing.")
def undo(import_id: str, dry_run: bool) -> None:
    """Put back what an import changed, and remove what it added.

    `mylib imports list` gives the ID. Work that was done since the import is kept, and named.
    """
    options = Options(ACTOR, dry_run=dry_run, import_id=import_id)
    with opened_site() as site, closing(Terminal()) as terminal:
        report = undo_import(site, options, terminal)
    print_report(report, with_changes=dry_run)
    if dry_run:
        say(_("This was a dry run. Nothing was changed."))


def _rows(work: Work) -> list[dict[str, Any]]:
    return [
        {
            "id": each.id,
            "at": work.local_time(each.at).isoformat(timespec="seconds"),
            "table": each.kind,
            "file": each.source,
            "by": each.actor,
            "added": each.added,
            "changed": each.changed,
            "undone": each.undone is not None,
        }
        for each in kept_imports(work)
    ]
