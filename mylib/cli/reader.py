import click

from mylib.cli.common import json_option, print_json, read_secret, run, say
from mylib.i18n import _
from mylib.services.accounts import password_reset, second_factor
from mylib.services.accounts.readers import (
    add_reader,
    apply_changes,
    find_reader,
    personal_rules,
    set_password,
)
from mylib.work import Work

password_option = click.option(
    "--password-stdin",
    is_flag=True,
    required=True,
    expose_value=False,
    help="Read the password from standard input.",
)


@click.group()
def reader() -> None:
    """Add, show, disable and recover accounts."""


@reader.command()
@click.argument("login")
@click.option(
    "--role",
    "roles",
    multiple=True,
    metavar="ROLE",
    help="A role to give. It may be repeated. The default is registered, or with a card, "
    "cardholder.",
)
@click.option("--card", default="", metavar="NUMBER", help="The library card's number.")
@click.option("--name", default="", metavar="NAME", help="The reader's name.")
@click.option("--email", default="", metavar="ADDRESS", help="The reader's e-mail address.")
@password_option
def add(login: str, roles: tuple[str, ...], card: str, name: str, email: str) -> None:
    """Add the account LOGIN.

    Only an account that is not staff may have a PIN as its password.
    """
    secret = read_secret("Password")
    # Scripts have always been free to choose, so an easy password gets only a warning.
    values = {"card": card, "name": name, "email": email}
    run(lambda work: add_reader(work, login, secret, roles, if_easy=say, **values))
    say(_("Added {name}.", name=login))


@reader.command()
@click.argument("login")
@json_option
def show(login: str, as_json: bool) -> None:
    """Show the details, roles and direct rules of LOGIN."""
    facts = run(lambda work: _facts(work, login))
    if as_json:
        print_json(facts)
        return
    for name, value in facts.items():
        shown = ", ".join(value) if isinstance(value, list) else value
        click.echo(f"{name + ':':15}{'' if shown is None else shown}")


@reader.command()
@click.argument("login")
def disable(login: str) -> None:
    """Stop the account LOGIN from signing in.

    Its logins end, and its tickets are void.
    """
    run(lambda work: apply_changes(work, find_reader(work, login), disabled=True))
    say(_("Disabled {name}.", name=login))


@reader.command()
@click.argument("login")
def enable(login: str) -> None:
    """Let the disabled account LOGIN sign in again."""
    run(lambda work: apply_changes(work, find_reader(work, login), disabled=False))
    say(_("Enabled {name}.", name=login))


@reader.command()
@click.argument("login")
@password_option
def password(login: str) -> None:
    """Set the password of LOGIN, and end its logins."""
    secret = read_secret("Password")
    run(lambda work: set_password(work, find_reader(work, login), secret, if_easy=say))
    say(_("Password changed."))


@reader.command()
@click.argument("login")
def reset_link(login: str) -> None:
    """Print a link with which LOGIN chooses a new password.

    The link lasts a day.
    """
    click.echo(run(lambda work: password_reset.link_from_staff(work, find_reader(work, login))))


@reader.command()
@click.argument("login")
def reset_second_factor(login: str) -> None:
    """Remove the authenticator app and all passkeys of LOGIN.

    The account's logins end.
    """
    run(lambda work: second_factor.reset(work, find_reader(work, login)))
    say(_("The second factor was removed."))


def _facts(work: Work, login: str) -> dict[str, object]:
    found = find_reader(work, login)
    rules = [
        f"{each.rule} {node.name}" + (f" until {each.until}" if each.until else "")
        for node, each in personal_rules(work, found)
    ]
    shown = ("login", "card", "name", "email", "authenticator", "expires", "disabled")
    roles = sorted(found.roles_on(work.today))
    more = {"second_factor": found.has_second_factor, "roles": roles, "rules": rules}
    return {name: getattr(found, name) for name in shown} | more
