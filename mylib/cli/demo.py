from pathlib import Path

import click

from mylib.settings import Settings
from mylib.settings.values import base_url


@click.command()
@click.option(
    "--port",
    default=6543,
    show_default=True,
    type=click.IntRange(1, 65535),
    metavar="N",
    help="The portal's port.",
)
@click.option(
    "--dir",
    "folder",
    default="mylib-demo",
    show_default=True,
    type=click.Path(path_type=Path, readable=False),
    metavar="DIR",
    help="Where the demo keeps its data. Delete it to start afresh.",
)
@click.option(
    "--vendors-for",
    metavar="URL",
    type=base_url,
    help="Run only sample vendors, on --port, for your own trial site at this address.",
)
def demo(port: int, folder: Path, vendors_for: str | None) -> None:
    """Run a sample library on this machine only.

    It has sample vendors, the proxy and a VPN, and prints its address and its sample accounts.
    """
    from mylib.demo.library import ACCOUNTS, PASSWORD
    from mylib.demo.practice import directions, run_practice_vendors
    from mylib.demo.running import run_demo

    def announce(settings: Settings) -> None:
        click.echo(f"\nThe demo is at {settings.url}\n")
        for login, _role, purpose in ACCOUNTS:
            click.echo(f"  {login:19} {PASSWORD}   {purpose}")
        click.echo(f"\nTry commands with: mylib -c {folder / 'mylib.ini'} ...    Ctrl-C stops it.")

    if vendors_for:
        run_practice_vendors(vendors_for, folder, port, lambda: click.echo(directions(port)))
    else:
        run_demo(folder, port, announce)
