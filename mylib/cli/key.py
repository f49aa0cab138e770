from typing import IO

import click

from mylib.cli.common import json_option, print_json, read_secret, run, say
from mylib.protocols.saml.keys import KEY_SIZES, KeyPair, is_encrypted_key, pem_in
from mylib.services.vendors import signing_keys


@click.group()
def key() -> None:
    """Roll the SAML signing key over: add, then switch, then retire."""


@key.command("list")
@json_option
def list_keys(as_json: bool) -> None:
    """List the published keys: stage, last day and SHA-256 fingerprint."""
    published = run(signing_keys.published)
    if as_json:
        print_json([each._asdict() for each in published])
        return
    for each in published:
        click.echo(f"{each.stage:9} {each.expires}  {each.fingerprint}")


@key.command()
@click.option(
    "--bits",
    type=click.Choice(list(map(str, KEY_SIZES))),
    help="A new key's size. The default is 2048, and a larger key signs more slowly.",
)
@click.option(
    "--key",
    "private",
    type=click.File("rb"),
    metavar="FILE",
    help="An existing key to take over, with --certificate: RSA of at least 2048 bits, in PEM "
    "form.",
)
@click.option(
    "--certificate",
    type=click.File("rb"),
    metavar="FILE",
    help="That key's certificate, in PEM form.",
)
def add(bits: str | None, private: IO[bytes] | None, certificate: IO[bytes] | None) -> None:
    """Publish a new key, or an existing pair, beside the one that signs.

    Wait until every vendor has our new metadata before you switch. An encrypted key's password is
    read from standard input.
    """
    if private and certificate and not bits:
        pem = pem_in(private)
        password = read_secret("The key's password") if is_encrypted_key(pem) else ""
        pair = KeyPair.adopt(pem, pem_in(certificate), password)
        say(run(lambda work: signing_keys.adopt_key(work, pair)))
    elif private or certificate:
        raise click.UsageError("Give --key and --certificate together, and without --bits.")
    else:
        say(run(lambda work: signing_keys.add_key(work, int(bits or KEY_SIZES[0]))))


@key.command()
def switch() -> None:
    """Sign with the other published key. Switch again to go back."""
    say(run(signing_keys.switch_key))


@key.command()
def retire() -> None:
    """Destroy the key that is not signing."""
    say(run(signing_keys.retire_key))
