import shlex
from pathlib import Path

import click

from mylib.cli import common
from mylib.i18n import _
from mylib.services.backup import restoring
from mylib.services.backup.taking import back_up
from mylib.services.operations.sites import refuse_missing_site, refusing_outages


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
def backup(file: Path) -> None:
    """Save both stores, the keys and the settings in FILE. The site may be serving."""
    refuse_missing_site(common.settings())
    with common.opened_site(share=True) as site, site.work(common.ACTOR) as work:
        back_up(work, common.ini(), file)
        readers, databases = work.library.readers.count(), len(work.library.databases)
    common.say(
        _("Readers: {readers}. Databases: {databases}.", readers=readers, databases=databases)
    )
    common.say(_("Wrote {path}. It holds the site's keys, so keep it private.", path=file))


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--zodb",
    envvar="MYLIB_ZODB",
    default="",
    metavar="URL",
    help="An empty PostgreSQL database for the objects.",
)
@click.option(
    "--ledger",
    envvar="MYLIB_LEDGER",
    default="",
    metavar="URL",
    help="The same, or another, for the ledger.",
)
def restore(file: Path, folder: Path, zodb: str, ledger: str) -> None:
    """Verify a backup and make a new site from it, on embedded stores unless told otherwise."""
    with refusing_outages():
        ini = restoring.restore(file, folder, zodb, ledger)
    common.say(_("Restored. Look over {path}, then start the server:", path=ini))
    click.echo(f"  mylib -c {shlex.quote(str(ini))} serve")
