from collections.abc import Callable
from datetime import datetime
from typing import Any

import click

from mylib.cli.common import json_option, print_json, run, say
from mylib.errors import NotFound, Refusal
from mylib.i18n import _
from mylib.protocols.addresses import parse_address
from mylib.resources.acl import Rule
from mylib.resources.node import Node
from mylib.security.channel import channel_of
from mylib.services.accounts.readers import find_reader
from mylib.services.curation import rights
from mylib.services.curation.catalogue import find_database, find_folder
from mylib.services.opening import explain as explaining
from mylib.work import Work


def _target_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option(
            "--editor",
            "rule",
            flag_value=Rule.EDIT,
            help="With --reader: the right to edit it, in place of the right to open it.",
        ),
        click.option(
            "--deny",
            "rule",
            flag_value=Rule.DENY,
            help="With --reader: a denial, in place of a grant.",
        ),
        click.option("--reader", metavar="LOGIN", help="The one reader whose right this is."),
        click.option("--role", metavar="ROLE", help="The role whose right this is."),
        click.option(
            "--folder",
            metavar="PATH",
            help="A folder, as 'Journals > Science' or its URL path. / is the whole tree.",
        ),
        click.argument("database", required=False),
    ):
        command = option(command)
    return command


def _check_usage(target: dict[str, Any]) -> None:
    if (target["database"] is None) == (target["folder"] is None):
        raise click.UsageError("Name either a DATABASE or a --folder.")
    if (target["role"] is None) == (target["reader"] is None):
        raise click.UsageError("Name either a --role or a --reader.")
    if target["rule"] and target["reader"] is None:
        raise click.UsageError("--deny and --editor need a --reader.")


def _node(work: Work, target: dict[str, Any]) -> Node:
    if target["folder"] is not None:
        return find_folder(work, target["folder"])
    return find_database(work, target["database"])


@click.command()
@_target_options
@click.option(
    "--until",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="The last day, such as 2031-06-30.",
)
def grant(until: datetime | None, **target: Any) -> None:
    """Let a role or a reader open a database, or all of a folder.

    DATABASE is an id or a name. Name either that or a --folder, and either a --role or a --reader.
    """
    _check_usage(target)
    last_day = until.date() if until else None

    def job(work: Work) -> None:
        if last_day and last_day < work.today:
            say(_("{day} has passed, so this opens nothing.", day=last_day))
        if target["reader"] is None:
            rights.grant_role(work, _node(work, target), target["role"], last_day)
        else:
            reader, rule = find_reader(work, target["reader"]), Rule(target["rule"] or Rule.GRANT)
            rights.set_rule(work, _node(work, target), reader, rule, last_day)

    run(job)
    say(_("Saved."))


@click.command()
@_target_options
def revoke(**target: Any) -> None:
    """Take back what `grant` gave.

    DATABASE is an id or a name. Name either that or a --folder, and either a --role or a --reader.
    """
    _check_usage(target)

    def job(work: Work) -> bool:
        if target["reader"] is None:
            return rights.revoke_role(work, _node(work, target), target["role"])
        reader, rule = find_reader(work, target["reader"]), Rule(target["rule"] or Rule.GRANT)
        return rights.remove_rule(work, _node(work, target), reader, rule)

    if not run(job):
        raise NotFound(_("There is no such grant here. `mylib explain` shows inherited ones."))
    say(_("Saved."))


@click.command()
@click.argument("login")
@click.argument("database")
@click.option(
    "--from",
    "address",
    default="",
    metavar="ADDRESS",
    help="The reader's IP address. Without it, they are off site.",
)
@json_option
def explain(login: str, database: str, address: str, as_json: bool) -> None:
    """Say whether the reader LOGIN may open DATABASE, and why.

    DATABASE is an id or a name.
    """
    if address and parse_address(address) is None:
        raise Refusal(_("{text} is not an IP address.", text=address))

    def job(work: Work) -> explaining.Explanation:
        reader, found = find_reader(work, login), find_database(work, database)
        return explaining.explain(work, reader, found, channel_of(work, address))

    explanation = run(job)
    if as_json:
        print_json(explanation._asdict())
    else:
        click.echo(f"{explanation.outcome} ({explanation.channel})")
        click.echo("\n".join(f"  {step}" for step in explanation.because))
