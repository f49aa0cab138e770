"""Downloading upstream identity providers' metadata. The last good copy serves until it expires."""

from functools import partial

from mylib import routes
from mylib.errors import NotFound, Refusal
from mylib.i18n import _
from mylib.ledger import counters
from mylib.ledger.events import Kind
from mylib.protocols.saml import xml
from mylib.routes import path
from mylib.security.authenticators import provider_sections
from mylib.security.authenticators.saml_metadata import UpstreamMetadata
from mylib.services.vendors.metadata_sources import Source, read_url
from mylib.settings import Settings
from mylib.settings.upstreams import UpstreamSamlSettings
from mylib.site import Site
from mylib.work import Work

_ACTOR = "(metadata refresh)"
_RETRY_SECONDS, _SHORTEST_WAIT = 600, 60
_WITHDRAWN = "withdrawn"


def download(settings: Settings, metadata: UpstreamMetadata) -> bytes:
    """Fetch the provider's own entry, once the signature over the whole file has been checked."""
    given = metadata.settings
    source = Source(given.metadata_url, given.metadata_certificate)
    contents = read_url(settings, source, [given.entity_id])
    if contents.is_aggregate and not given.entity_id:
        message = _(
            "This is a federation’s list. Name your provider in {name}.",
            name=f"{metadata.prefix}.entity_id",
        )
        raise Refusal(message)
    try:
        entry = contents.entry(given.entity_id)
    except NotFound as absent:
        raise Refusal(absent.message, code=_WITHDRAWN if contents.is_aggregate else "") from None
    entity = xml.parse(entry.metadata, len(entry.metadata))
    own = entity.get("validUntil")
    if entry.valid_until and not (own and xml.parse_instant(own) < entry.valid_until):
        # The entry is stored without the list around it, and must not outlive that.
        entity.set("validUntil", entry.valid_until.isoformat())
    document = xml.serialise(entity)
    metadata.provider_in(document)
    return document


def due(work: Work) -> dict[str, UpstreamMetadata]:
    """Return the providers whose metadata should be downloaded now, by their names."""
    return {
        name: metadata
        for name, metadata in _from_urls(work).items()
        if not counters.read(work.ledger, _pause_key(name, metadata), work.now).hits
    }


def refresh_due(site: Site) -> None:
    """Download the metadata that is due, outside any transaction, and store what is good."""
    for name, metadata in site.run(due).items():
        found: bytes | Refusal
        try:
            found = download(site.settings, metadata)
        except Refusal as refusal:
            found = refusal
        site.run(partial(_apply, name=name, metadata=metadata, found=found), _ACTOR)


def _apply(work: Work, name: str, metadata: UpstreamMetadata, found: bytes | Refusal) -> None:
    in_use = {each.download_key for each in _from_urls(work).values()}
    copies = {key: copy for key, copy in work.library.upstream_metadata.items() if key in in_use}
    seconds: float = work.settings.saml.metadata_refresh
    if isinstance(found, Refusal):
        note = _("Refreshing {name} failed: {cause}", name=metadata.setting, cause=found.message)
        work.record(Kind.SAML, note, outcome=found.code, party=metadata.settings.entity_id or name)
        work.alert(f"{name}:metadata", note, path(routes.SIGN_IN_METHOD, name=name))
        seconds = min(seconds, _RETRY_SECONDS)
        if found.code == _WITHDRAWN:
            # Its federation no longer vouches for it, perhaps because its key was stolen.
            copies.pop(metadata.download_key, None)
    else:
        copies[metadata.download_key] = found
        for topic in ("metadata", "down"):
            work.clear_alert(f"{name}:{topic}")
        if until := metadata.provider_in(found).valid_until:
            seconds = min(seconds, max((until.timestamp() - work.now) / 2, _SHORTEST_WAIT))
    if copies != work.library.upstream_metadata:
        work.library.upstream_metadata = copies
    key = _pause_key(name, metadata)
    work.after_commit(lambda: counters.add(work.ledger, key, work.now, seconds))


def _from_urls(work: Work) -> dict[str, UpstreamMetadata]:
    return {
        name: UpstreamMetadata(prefix, section)
        for name, (prefix, section) in provider_sections(work.settings).items()
        if name in work.settings.authenticators
        and isinstance(section, UpstreamSamlSettings)
        and section.metadata_url
    }


def _pause_key(name: str, metadata: UpstreamMetadata) -> str:
    return f"metadata {name} {metadata.download_key[:32]}"
