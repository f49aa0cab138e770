import click

from mylib.cli.common import json_option, print_json, run, say
from mylib.i18n import _
from mylib.protocols.sizes import format_size, parse_size
from mylib.services.metering.traffic import outlooks, set_daily_cap, top_up


@click.group()
def traffic() -> None:
    """Top up and show the pools of purchased traffic."""


@traffic.command()
@click.argument("pool")
@click.argument("size")
@click.option(
    "--note", default="", metavar="TEXT", help="A note for the history, such as an order number."
)
def add(pool: str, size: str, note: str) -> None:
    """Add SIZE to POOL, which is created if it is new.

    SIZE is such as 500GB or 2TiB. GB and TB are powers of 1000, GiB and TiB of 1024, and a bare
    number is bytes.
    """
    amount = parse_size(size)
    after = run(lambda work: top_up(work, pool, amount, note))
    say(_("The pool {pool} has {size} left.", pool=after.name, size=format_size(after.left)))


@traffic.command()
@json_option
def show(as_json: bool) -> None:
    """Show what each pool has bought and used.

    The JSON has `pool`, and `purchased` and `used` in bytes.
    """
    found = run(outlooks)
    if as_json:
        pools = [each.pool for each in found]
        print_json([{"pool": p.name, "purchased": p.purchased, "used": p.used} for p in pools])
        return
    if not found:
        say(_("There are no pools yet."))
    for pool, _is_low, _rate, runs_out in found:
        sizes = {"purchased": pool.purchased, "used": pool.used, "left": pool.left}
        cells = [pool.name, *(f"{name} {format_size(size)}" for name, size in sizes.items())]
        click.echo("\t".join([*cells, f"runs out {runs_out}"] if runs_out else cells))


@traffic.command()
@click.argument("role")
@click.argument("size")
def cap(role: str, size: str) -> None:
    """Limit each reader of ROLE to SIZE a day off site.

    The SIZE `none` lifts the cap.
    """
    amount = None if size.lower() == "none" else parse_size(size)
    run(lambda work: set_daily_cap(work, role, amount))
    say(_("Daily caps saved."))
