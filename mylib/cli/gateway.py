from typing import Any

import click

from mylib.cli.common import json_option, print_json, read_secret, run, say
from mylib.i18n import _
from mylib.ledger import tunnels
from mylib.services.vpn import gateways
from mylib.work import Work

secret_option = click.option(
    "--secret-stdin",
    is_flag=True,
    required=True,
    expose_value=False,
    help="Read the shared secret from standard input. Give it 16 characters or more. It is "
    "stored encrypted and never shown.",
)


@click.group()
def gateway() -> None:
    """Add, list and remove VPN gateways."""


@gateway.command()
@click.argument("name")
@click.option(
    "--address",
    "addresses",
    multiple=True,
    required=True,
    metavar="RANGE",
    help="Where its RADIUS packets come from. It may be repeated. Gateways may share an "
    "address if their secrets differ.",
)
@secret_option
@click.option(
    "--launch-url",
    default="",
    metavar="TEMPLATE",
    help="Where the reader's browser is sent. {user}, {ticket} and {url} are percent-encoded, "
    "and {raw_url} is not. None may be part of the host. Without a template, readers type "
    "the ticket.",
)
@click.option(
    "--exit",
    "exits",
    multiple=True,
    metavar="RANGE",
    help="The addresses that tunnels leave from. It may be repeated. Without them, a reader "
    "inside a tunnel may look as if on site.",
)
@click.option(
    "--pool",
    default="",
    metavar="NAME",
    help="The traffic pool to charge. A new one is empty, so its databases stay paused until "
    "you add traffic.",
)
@click.option(
    "--allow-unsigned",
    is_flag=True,
    help="Admit Access-Requests without Message-Authenticator. That gives up the defence "
    "against forged replies (CVE-2024-3596).",
)
@click.option(
    "--disconnect",
    default="",
    metavar="HOST:PORT",
    help="Where it takes Disconnect-Request, with the same secret.",
)
def add(name: str, **values: Any) -> None:
    """Add a gateway called NAME.

    Except for its secret, later changes are made on the gateway's page.
    """
    secret = _read_shared_secret()
    run(lambda work: gateways.add_gateway(work, name, secret=secret, **values))
    say(_("Added {name}.", name=name))


@gateway.command("list")
@json_option
def list_gateways(as_json: bool) -> None:
    """List the gateways and count their open tunnels."""
    found = run(_facts)
    if as_json:
        print_json(found)
        return
    for each in found:
        addresses, pool = ",".join(each["addresses"]), each["pool"] or "-"
        click.echo(f"{each['name']}\t{addresses}\tpool {pool}\t{each['open_tunnels']} open")


@gateway.command()
@click.argument("name")
@secret_option
def secret(name: str) -> None:
    """Change the shared secret of the gateway NAME."""
    new = _read_shared_secret()
    run(lambda work: gateways.update_gateway(work, gateways.find_gateway(work, name), secret=new))
    say(_("Secret changed."))


@gateway.command()
@click.argument("name")
def remove(name: str) -> None:
    """Remove the gateway NAME, if no database uses it."""
    run(lambda work: gateways.remove_gateway(work, gateways.find_gateway(work, name)))
    say(_("Gateway removed."))


def _read_shared_secret() -> str:
    typed = read_secret("Shared secret")
    if len(typed) < gateways.STRONG_SECRET:
        least = gateways.STRONG_SECRET
        say(_("Warning: a secret of fewer than {least} characters can be guessed.", least=least))
    return typed


def _facts(work: Work) -> list[dict[str, Any]]:
    shown = ("name", "addresses", "exits", "launch_url", "pool", "allow_unsigned", "disconnect")
    counts = tunnels.count_open(work.ledger)
    return [
        {field: getattr(each, field) for field in shown} | {"open_tunnels": counts.get(name, 0)}
        for name, each in work.library.gateways.items()
    ]
