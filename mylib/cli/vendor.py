from typing import IO

import click

from mylib.cli.common import ACTOR, json_option, opened_site, print_json, run, say
from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.protocols.saml.keys import certificate_from_pem, pem_in
from mylib.resources.vendor import Vendor
from mylib.services.opening.launch import databases_behind
from mylib.services.vendors import metadata_sources, vendors
from mylib.services.vendors.federations import source_at
from mylib.services.vendors.metadata_refresh import refresh_all
from mylib.services.vendors.metadata_sources import Entry, Source
from mylib.site import Site
from mylib.work import Work


@click.group()
def vendor() -> None:
    """Add, list, refresh and remove vendors."""


@vendor.command()
@click.argument("metadata", required=False)
@click.option(
    "--entity-id",
    default="",
    metavar="ID",
    help="The vendor's entity id, if METADATA describes several.",
)
@click.option(
    "--certificate",
    type=click.File("rb"),
    metavar="FILE",
    help="The certificate that must have signed METADATA, in PEM form.",
)
@click.option(
    "--mdq",
    is_flag=True,
    help="METADATA is the URL of an MDQ service. It needs --entity-id and --certificate.",
)
@click.option(
    "--cas",
    metavar="URL_PREFIX",
    help="Add the CAS service whose addresses begin like this, in place of METADATA.",
)
@click.option("--name", default="", metavar="NAME", help="The name that staff and readers see.")
def add(
    metadata: str | None,
    entity_id: str,
    certificate: IO[bytes] | None,
    mdq: bool,
    cas: str | None,
    name: str,
) -> None:
    """Add or update a vendor, and print its id.

    METADATA is a file or a URL. For a vendor that is already there, this replaces the metadata and
    keeps the settings.
    """
    if (metadata is None) == (cas is None) or (cas and (entity_id or certificate or mdq)):
        raise click.UsageError("Give either METADATA or --cas URL_PREFIX.")
    signer = certificate_from_pem(pem_in(certificate)) if certificate else ""

    def store(work: Work) -> tuple[str, str, list[Message]]:
        if found:
            added = vendors.add_listed_vendor(work, *found)
        else:
            added = vendors.add_cas_vendor(work, cas or "")
        if name:
            vendors.update_vendor(work, added, name=name)
        return added.id, added.title, list(vendors.warnings_about(work, added))

    with opened_site() as site:
        found = None if metadata is None else _read(site, metadata, entity_id, signer, mdq)
        vendor_id, title, warnings = site.run(store, ACTOR)
    say(_("Saved {name}. Now name it as the vendor of its databases.", name=title))
    for warning in warnings:
        say(warning)
    click.echo(vendor_id)


def _read(
    site: Site, place: str, entity_id: str, signer: str, is_mdq: bool
) -> tuple[Entry, Source]:
    settings = site.settings
    if is_mdq or "://" in place:
        source = site.run(lambda work: source_at(work, place, signer, is_mdq=is_mdq))
        return metadata_sources.read_url(settings, source, [entity_id]).entry(entity_id), source
    try:
        with click.open_file(place, "rb") as file:
            contents = metadata_sources.read_file(settings, file, [entity_id], signer)
    except OSError as error:
        raise Refusal(_("Cannot use {path}: {cause}", path=place, cause=error.strerror)) from None
    return contents.entry(entity_id), Source()


@vendor.command("list")
@json_option
def list_vendors(as_json: bool) -> None:
    """List the vendors: protocol, id and name."""
    rows = run(lambda work: [_facts(work, each) for each in vendors.all_vendors(work)])
    if as_json:
        print_json(rows)
        return
    for row in rows:
        click.echo(f"{row['protocol']:5} {row['id']}  {row['name']}".rstrip())


def _facts(work: Work, listed: Vendor) -> dict[str, object]:
    return {
        "id": listed.id,
        "protocol": listed.protocol,
        "name": listed.name,
        "metadata_url": listed.source_url,
        "databases": [each.id for each in databases_behind(work, "vendor", listed.id)],
    }


@vendor.command()
def refresh() -> None:
    """Fetch all metadata that came from a URL again, now.

    It exits with 1 if any failed.
    """
    with opened_site() as site:
        failures = refresh_all(site)
    for failure in failures:
        say(failure)
    if failures:
        raise click.exceptions.Exit(1)
    say(_("The metadata is up to date."))


@vendor.command()
@click.argument("id")
def remove(id: str) -> None:
    """Remove the vendor ID, if no database uses it."""
    run(lambda work: vendors.remove_vendor(work, vendors.find_vendor(work, id)))
    say(_("Removed the vendor {name}.", name=id))
