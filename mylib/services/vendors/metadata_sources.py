"""Getting vendors' metadata out of a file or from a URL."""

import gzip
import tempfile
import time
import zlib
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime
from http.client import HTTPResponse
from typing import IO, NamedTuple
from urllib.parse import quote, urlsplit

from mylib.errors import NotFound, Refusal
from mylib.i18n import Message, _
from mylib.protocols import links, web_client
from mylib.protocols.saml import names, xml
from mylib.protocols.saml.aggregates import read_entities
from mylib.protocols.saml.metadata import display_name, is_web_address
from mylib.protocols.saml.publishing import CONTENT_TYPE
from mylib.settings import Settings
from mylib.settings.values import is_loopback
from mylib.text import printable

# The headers of a conditional GET.
Conditions = tuple[tuple[str, str], ...]

_MOST_REDIRECTS = 5
_VALIDATORS = {"If-None-Match": "ETag", "If-Modified-Since": "Last-Modified"}


class Source(NamedTuple):
    url: str = ""
    # Whose signature the file must carry.
    certificate: str = ""
    # Whether the URL is the base of a Metadata Query service, and not a file.
    is_mdq: bool = False


class Unchanged(Exception):
    """The source has not changed since the download that the conditions came from."""


class Entry(NamedTuple):
    """One EntityDescriptor, with what the file around it said."""

    metadata: bytes
    in_aggregate: bool = False
    # The earliest validUntil of the groups around it.
    valid_until: datetime | None = None
    conditions: Conditions = ()


@dataclass
class Contents:
    # Every service provider's name, by entity id.
    providers: dict[str, str] = field(default_factory=dict)
    # Of the entities that were asked for: those found, and those in a group that has expired.
    entries: dict[str, Entry] = field(default_factory=dict)
    expired: set[str] = field(default_factory=set)
    is_aggregate: bool = True
    # If it was asked for: every service provider's entry, with its metadata compressed.
    index: dict[str, Entry] = field(default_factory=dict)
    conditions: Conditions = ()

    def entry(self, entity_id: str) -> Entry:
        """Return the entry with this entity id, or with no id the only one there is."""
        if entity_id in self.entries:
            return self.entries[entity_id]._replace(conditions=self.conditions)
        if entity_id in self.expired:
            message = _("The group that lists {entity} has expired.", entity=entity_id)
            raise Refusal(message, code="expired", field="entity_id")
        if entity_id:
            message = _("The metadata has no entity {entity}.", entity=entity_id)
            raise NotFound(message, field="entity_id")
        message = _(
            "The metadata lists {count} service providers. Name one by its entity id.",
            count=len(self.providers),
        )
        raise Refusal(message, field="entity_id")


def read_file(
    settings: Settings,
    file: IO[bytes],
    wanted: Collection[str],
    signer: str,
    *,
    with_index: bool = False,
) -> Contents:
    """Read the wanted entities, and the list of providers, from a metadata file.

    An empty id among `wanted` asks for the file's only entity, or its only service provider.
    """
    contents = Contents()
    candidates: dict[bool, list[Entry]] = {True: [], False: []}

    def note(entity: xml.Element) -> None:
        entity_id = entity.get("entityID", "")
        contents.is_aggregate = entity.getparent() is not None
        is_provider = entity.find("md:SPSSODescriptor", names.PREFIXES) is not None
        if is_provider:
            contents.providers.setdefault(entity_id, display_name(entity))
        if is_provider and with_index and entity_id not in contents.index:
            entry = _entry(entity)
            contents.index[entity_id] = entry._replace(metadata=zlib.compress(entry.metadata))
        if entity_id and entity_id in wanted:
            contents.entries.setdefault(entity_id, _entry(entity))
        if "" in wanted and len(candidates[is_provider]) < 2:
            candidates[is_provider].append(_entry(entity))

    def note_expired(entity: xml.Element) -> None:
        if (entity_id := entity.get("entityID")) and entity_id in wanted:
            contents.expired.add(entity_id)

    read_entities(file, note, signer, settings.limits.federation_metadata, note_expired)
    if len(only := candidates[True] or candidates[False]) == 1:
        contents.entries[""] = only[0]
    return contents


def _entry(entity: xml.Element) -> Entry:
    dates = map(xml.parse_instant, entity.xpath("ancestor::*/@validUntil"))
    return Entry(xml.serialise(entity), entity.getparent() is not None, min(dates, default=None))


def read_url(
    settings: Settings,
    source: Source,
    wanted: Collection[str],
    *,
    with_index: bool = False,
    conditions: Conditions = (),
) -> Contents:
    """Download metadata, and read it as `read_file` does. Of an MDQ service, want one entity.

    With the `conditions` of an earlier download, this may raise Unchanged.
    """
    url = _query_url(source, wanted) if source.is_mdq else source.url
    with tempfile.TemporaryFile(dir=settings.data) as file:
        try:
            conditions = _download(settings, source, url, file, conditions)
        except links.InternalAddress as refused:
            raise unreachable(url, refused_address(refused)) from None
        except (*web_client.FAILURES, EOFError, zlib.error) as error:
            raise unreachable(url, printable(str(error))[:200]) from None
        except _NotListed:
            return Contents()
        file.seek(0)
        contents = read_file(settings, file, wanted, source.certificate, with_index=with_index)
    contents.conditions = conditions
    if source.is_mdq:
        # A federation vouches for it, as in an aggregate. But an answer about another entity may
        # have been replayed, and is no proof that this one has been withdrawn.
        contents.is_aggregate = bool(contents.entries)
        contents.entries = {
            key: entry._replace(in_aggregate=True) for key, entry in contents.entries.items()
        }
    return contents


class _NotListed(Exception):
    """An MDQ service has no such entity."""


def _query_url(source: Source, wanted: Collection[str]) -> str:
    check_source(source)
    if not (entity_id := next(iter(wanted), "")):
        raise Refusal(_("Give the entity id to ask for."), field="entity_id")
    base = source.url.rstrip("/").removesuffix("/entities")
    return f"{base}/entities/{quote(entity_id, safe='')}"


def check_source(source: Source) -> None:
    """Refuse a source that anyone could alter, without asking it anything."""
    if source.is_mdq and not source.certificate:
        message = _("An MDQ service’s answers are signed. Give the federation’s certificate.")
        raise Refusal(message, field="certificate")
    _refuse_unsafe(source.url, source.certificate)


def _download(
    settings: Settings, source: Source, url: str, file: IO[bytes], conditions: Conditions
) -> Conditions:
    """Write the metadata to the file, and return the conditions for asking next time."""
    first, deadline = url, time.monotonic() + settings.saml.metadata_timeout
    headers = {"Accept-Encoding": "gzip", **dict(conditions)}
    if source.is_mdq:
        headers["Accept"] = CONTENT_TYPE
    is_authentic = True
    for _hop in range(_MOST_REDIRECTS):
        _refuse_unsafe(url, source.certificate)
        is_authentic = is_authentic and not _is_exposed(url)
        seconds = deadline - time.monotonic()
        # A manager named the first host. Any other is the choice of whoever redirects us.
        vet = None if same_host(url, first) else links.guard(settings.saml.allow)
        with web_client.request(url, seconds, headers, vet=vet) as reply:
            if reply.status == 200:
                _save(reply, file, settings.limits.federation_metadata)
                return tuple(
                    (name, value)
                    for name, header in _VALIDATORS.items()
                    if (value := reply.headers.get(header)) and value.isprintable()
                )
            if reply.status == 304 and conditions:
                raise Unchanged
            # This answer is not signed, so only the connection can vouch for it.
            if reply.status == 404 and source.is_mdq and is_authentic:
                raise _NotListed
            if not (url := web_client.redirect_of(reply, url)):
                break
    raise unreachable(first, f"HTTP {reply.status}")


def _save(reply: HTTPResponse, file: IO[bytes], limit: int) -> None:
    is_packed = reply.headers.get("Content-Encoding", "").lower() == "gzip"
    body = gzip.GzipFile(fileobj=reply) if is_packed else reply
    # One byte too many is enough for the reader to refuse it by name.
    while file.tell() <= limit and (chunk := body.read(65536)):
        file.write(chunk)


def _is_exposed(url: str) -> bool:
    parts = urlsplit(url)
    return parts.scheme == "http" and not is_loopback(parts.hostname or "")


def same_host(url: str, other: str) -> bool:
    return urlsplit(url).hostname == urlsplit(other).hostname


def refused_address(refused: links.InternalAddress) -> Message:
    return _(
        "It leads to the internal address {address}. To allow that, add it to mylib.saml.allow.",
        address=str(refused),
    )


def _refuse_unsafe(url: str, signer: str) -> None:
    if not is_web_address(url):
        message = _("{text} is not a web address. Start it with https://.", text=url[:300])
        raise Refusal(message, field="url")
    if not signer and _is_exposed(url):
        message = _(
            "Over plain http anyone could alter it. Use https, or give its signer's certificate."
        )
        raise Refusal(message, field="url")


def unreachable(url: str, cause: str | Message) -> Refusal:
    message = _("Cannot download {url}: {cause}", url=url, cause=cause)
    return Refusal(message, code="unreachable", field="url")
