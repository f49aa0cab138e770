import shlex
from pathlib import Path

import click

from mylib.cli.common import say
from mylib.i18n import _
from mylib.services.operations.new_site import create_site


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--url",
    required=True,
    metavar="URL",
    help="The address at which readers will reach the portal. It becomes mylib.url.",
)
@click.option(
    "--name", default="Library", show_default=True, metavar="NAME", help="The library's name."
)
def init(folder: Path, url: str, name: str) -> None:
    """Make a new site: DIR/mylib.ini, its keys and its stores.

    It makes no account. `mylib serve` prints a link for making the first manager.
    """
    ini = create_site(folder, url, name)
    mylib = f"mylib -c {shlex.quote(str(ini))}"
    say(_("Wrote {path}. Now start the server, and open the link that it prints:", path=ini))
    click.echo(f"  {mylib} serve")
