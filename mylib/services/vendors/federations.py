"""The federations from which managers pick vendors."""

import zlib
from collections.abc import Callable
from datetime import MAXYEAR, UTC, datetime

from BTrees.OOBTree import OOBTree

from mylib.errors import NotFound, Refusal
from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.protocols import links
from mylib.resources.vendor import Federation, Vendor
from mylib.services.vendors.metadata_sources import (
    Contents,
    Entry,
    Source,
    check_source,
    read_url,
    same_host,
)
from mylib.services.vendors.vendors import add_listed_vendor
from mylib.text import fold
from mylib.work import Work


def source_of(fed: Federation | Vendor) -> Source:
    return Source(fed.source_url, fed.source_certificate, fed.source_is_mdq)


def fed_by_url(work: Work) -> list[Federation | Vendor]:
    everything = (*work.library.federations.values(), *work.library.vendors.values())
    return [each for each in everything if each.source_url]


def source_at(work: Work, url: str, certificate: str, *, is_mdq: bool = False) -> Source:
    """Return the source of metadata at this URL.

    Leaving the certificate out does not stop the checks on a URL that already has one.
    """
    known = [each for each in fed_by_url(work) if each.source_url == url]
    certificate = certificate or next(filter(None, (each.source_certificate for each in known)), "")
    return Source(url, certificate, is_mdq or any(each.source_is_mdq for each in known))


def logout_guard(work: Work, vendor: Vendor, url: str) -> Callable[[str], None] | None:
    """Return the guard against internal addresses, unless a manager chose this address's host.

    A manager chose it by uploading the vendor's own file, or by naming a metadata URL on that host.
    """
    federations = (each.source_url for each in work.library.federations.values())
    is_federated = vendor.in_aggregate or vendor.source_url in federations
    if is_federated or (vendor.source_url and not same_host(url, vendor.source_url)):
        return links.guard(work.settings.saml.allow)
    return None


def find_federation(work: Work, key: str) -> Federation:
    federation: Federation | None = work.library.federations.get(key)
    if federation is None:
        raise NotFound(_("There is no such federation."))
    return federation


def add_federation(work: Work, name: str, source: Source) -> Federation:
    """Read a federation's metadata, and store its service providers. An MDQ service is not asked.

    Adding the same URL again replaces its certificate, also for the vendors picked from it.
    """
    check_source(source)
    contents = Contents() if source.is_mdq else read_url(work.settings, source, (), with_index=True)
    if not contents.providers and not source.is_mdq:
        raise Refusal(_("The metadata lists no service provider."), field="url")
    federations = work.library.federations
    known = (each for each in federations.values() if each.source_url == source.url)
    federation: Federation = next(known, None) or Federation(name, source.url, source.certificate)
    federation.name, federation.source_is_mdq = name, source.is_mdq
    federations[federation.key] = federation
    for each in fed_by_url(work):
        if each.source_url == source.url and source.certificate:
            each.source_certificate, each.conditions = source.certificate, ()
    note_providers(federation, contents)
    work.audit(Kind.VENDOR, _("Saved the federation {name}.", name=name))
    return federation


def note_providers(federation: Federation, contents: Contents) -> None:
    """Store what a download with an index found. Only what has changed is written."""
    providers = tuple(sorted(contents.providers.items(), key=lambda pair: fold(pair[1] or pair[0])))
    ends = {
        entity_id: entry.valid_until.timestamp()
        for entity_id, entry in contents.index.items()
        if entry.valid_until and entry.valid_until.year < MAXYEAR
    }
    last = max(ends.values(), default=None) if len(ends) == len(contents.index) else None
    values = {
        "providers": providers,
        "valid_until": last,
        "valid_less": {entity_id: end for entity_id, end in ends.items() if end != last},
        "conditions": contents.conditions,
        "refresh_failed": False,
    }
    for name, value in values.items():
        if getattr(federation, name) != value:
            setattr(federation, name, value)
    if federation.index is None:
        federation.index = OOBTree()
    for entity_id in set(federation.index).difference(contents.index):
        del federation.index[entity_id]
    for entity_id, entry in contents.index.items():
        if federation.index.get(entity_id) != entry.metadata:
            federation.index[entity_id] = entry.metadata


def search_providers(federation: Federation, query: str) -> list[tuple[str, str]]:
    words = fold(query).split()
    return [
        provider
        for provider in federation.providers
        if all(word in fold(" ".join(provider)) for word in words)
    ]


def add_from_url(work: Work, source: Source, entity_id: str = "") -> Vendor:
    entry = read_url(work.settings, source, [entity_id]).entry(entity_id)
    return add_listed_vendor(work, entry, source)


def pick_vendor(work: Work, federation: Federation, entity_id: str) -> Vendor:
    """Add a vendor from the stored index, or by asking the MDQ service."""
    source = source_of(federation)
    if federation.source_is_mdq or federation.index is None:
        return add_from_url(work, source, entity_id)
    if entity_id not in federation.index:
        message = _("The metadata has no entity {entity}.", entity=entity_id[:300])
        raise NotFound(message, field="entity_id")
    end = federation.valid_less.get(entity_id, federation.valid_until)
    entry = Entry(
        zlib.decompress(federation.index[entity_id]),
        in_aggregate=True,
        valid_until=None if end is None else datetime.fromtimestamp(end, UTC),
        conditions=federation.conditions,
    )
    return add_listed_vendor(work, entry, source)


def remove_federation(work: Work, federation: Federation) -> None:
    """Remove a federation. Its vendors stay, and are still refreshed from its URL."""
    del work.library.federations[federation.key]
    work.audit(Kind.VENDOR, _("Removed the federation {name}.", name=federation.name))
