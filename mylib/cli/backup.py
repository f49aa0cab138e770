import shlex
from pathlib import Path
from typing import BinaryIO

import click

from mylib.cli import common
from mylib.i18n import _
from mylib.services.backup import restoring, retiring
from mylib.services.backup.taking import back_up
from mylib.services.operations.sites import refuse_missing_site, refusing_outages

_LONGEST_KEY_FILE = 2**16


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--encrypt-to",
    multiple=True,
    metavar="KEY",
    help="Encrypt to this age public key, in place of mylib.backup.encrypt_to. It may be repeated.",
)
def backup(file: Path, encrypt_to: tuple[str, ...]) -> None:
    """Save both stores, the keys and the settings in FILE.

    The site may be serving. Unless the backup is encrypted, keep it private.
    """
    refuse_missing_site(common.settings())
    with common.opened_site(share=True) as site, site.work(common.ACTOR) as work:
        encrypt_to = encrypt_to or work.settings.backup.encrypt_to
        back_up(work, common.ini(), file, encrypt_to)
        readers, databases = work.library.readers.count(), len(work.library.databases)
    common.say(
        _("Readers: {readers}. Databases: {databases}.", readers=readers, databases=databases)
    )
    common.say(
        _("Wrote {path}, encrypted.", path=file)
        if encrypt_to
        else _("Wrote {path}. It holds the site's keys, so keep it private.", path=file)
    )


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--zodb",
    envvar="MYLIB_ZODB",
    default="",
    metavar="URL",
    help="An empty PostgreSQL database for the objects. MYLIB_ZODB stands in for it.",
)
@click.option(
    "--ledger",
    envvar="MYLIB_LEDGER",
    default="",
    metavar="URL",
    help="The same database, or another, for the ledger. MYLIB_LEDGER stands in for it.",
)
@click.option(
    "--identity",
    type=click.File("rb"),
    metavar="FILE",
    help="The age key file of an encrypted backup, or - for standard input.",
)
@click.option("--copy", is_flag=True, help="Make a copy, and leave the old site in use.")
def restore(
    file: Path, folder: Path, zodb: str, ledger: str, identity: BinaryIO | None, copy: bool
) -> None:
    """Verify the backup FILE, and make a new site from it in DIR.

    The new site is on embedded stores, wherever the backup came from, unless --zodb and --ledger
    name PostgreSQL. That is also how a site moves between the two. It has the old site's URL, ports
    and gateways, so change those before you serve a trial copy.

    A move to PostgreSQL retires the embedded site that the backup came from, if that is on this
    machine, stopped, and unedited since the backup.
    """
    with refusing_outages():
        key_file = identity.read(_LONGEST_KEY_FILE) if identity else None
        restored = restoring.restore(file, folder, zodb, ledger, key_file)
        is_move = restored.is_on_postgresql and not copy
        if is_move and restored.origin and retiring.retire_if_idle(restored.origin):
            common.say(_("The old site in {path} is now retired.", path=restored.origin.data))
        elif not copy:
            common.say(
                _(
                    "The old site, if there is one, still works. If this one replaces it, run "
                    "`mylib retire` with the old one's ini file and variables."
                )
            )
    common.say(_("Restored. Look over {path}, then start the server:", path=restored.ini))
    click.echo(f"  mylib -c {shlex.quote(str(restored.ini))} serve")


@click.command()
@click.option("--undo", is_flag=True, help="Bring a retired site back into use.")
def retire(undo: bool) -> None:
    """Take a site out of use after it has moved.

    It can then not be served, changed or backed up. Its data is kept.
    """
    with refusing_outages():
        retiring.set_retired(common.settings(), not undo)
    common.say(_("The site is in use again.") if undo else _("The site is retired."))
