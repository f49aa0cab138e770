"""Getting vendors' metadata out of a file or from a URL."""

import tempfile
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple
from urllib.parse import quote, urljoin, urlsplit

import urllib3

from mylib.errors import NotFound, Refusal
from mylib.i18n import _
from mylib.protocols.saml import names, xml
from mylib.protocols.saml.aggregates import read_entities
from mylib.protocols.saml.metadata import display_name, is_web_address
from mylib.settings import Settings
from mylib.settings.values import is_loopback

_MOST_REDIRECTS = 5
_SILENCE_SECONDS = 20


class Source(NamedTuple):
    url: str = ""
    # Whose signature the file must carry.
    certificate: str = ""


class Contents(NamedTuple):
    # Every service provider's name, by entity id.
    providers: dict[str, str]
    # The EntityDescriptors that were asked for.
    documents: dict[str, bytes]

    def document(self, entity_id: str) -> bytes:
        """With no entity id, the only one there is."""
        if entity_id in self.documents:
            return self.documents[entity_id]
        if entity_id:
            message = _("The metadata has no entity {entity}.", entity=entity_id)
            raise NotFound(message, field="entity_id")
        message = _(
            "The metadata lists {count} service providers. Name one by its entity id.",
            count=len(self.providers),
        )
        raise Refusal(message, field="entity_id")


def read_file(
    settings: Settings, file: IO[bytes], wanted: Collection[str], signer: str
) -> Contents:
    """An empty id among `wanted` asks for the file's only entity, or its only service provider."""
    contents = Contents({}, {})
    candidates: dict[bool, list[bytes]] = {True: [], False: []}

    def note(entity: xml.Element) -> None:
        entity_id = entity.get("entityID", "")
        is_provider = entity.find("md:SPSSODescriptor", names.PREFIXES) is not None
        if is_provider:
            contents.providers.setdefault(entity_id, display_name(entity))
        if entity_id and entity_id in wanted:
            contents.documents.setdefault(entity_id, xml.serialise(entity))
        if "" in wanted and len(candidates[is_provider]) < 2:
            candidates[is_provider].append(xml.serialise(entity))

    read_entities(file, note, signer, settings.limits.federation_metadata)
    if len(only := candidates[True] or candidates[False]) == 1:
        contents.documents[""] = only[0]
    return contents


def read_url(settings: Settings, source: Source, wanted: Collection[str]) -> Contents:
    try:
        with _response(source) as reply, tempfile.TemporaryFile(dir=settings.data) as file:
            deadline = time.monotonic() + settings.saml.metadata_timeout
            # One byte too many is enough for the reader to refuse it by name.
            while file.tell() <= settings.limits.federation_metadata and (
                chunk := reply.read1(65536)
            ):
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
                file.write(chunk)
            file.seek(0)
            return read_file(settings, file, wanted, source.certificate)
    except (urllib3.exceptions.HTTPError, TimeoutError) as error:
        cause = str(error).rpartition("): ")[2][:200]
        raise _unreachable(source.url, cause) from None


@contextmanager
def _response(source: Source) -> Iterator[urllib3.BaseHTTPResponse]:
    url = source.url
    with urllib3.PoolManager(retries=False, timeout=_SILENCE_SECONDS) as pool:
        for _hop in range(_MOST_REDIRECTS):
            _refuse_unsafe(url, source.certificate)
            with pool.request(
                "GET", url, preload_content=False, headers={"Accept-Encoding": "gzip"}
            ) as reply:
                if reply.status == 200:
                    yield reply
                    return
                if not (location := reply.get_redirect_location()):
                    break
                url = (
                    location if is_web_address(location) else urljoin(url, quote(location, "%/?=&"))
                )
    raise _unreachable(source.url, f"HTTP {reply.status}")


def _refuse_unsafe(url: str, signer: str) -> None:
    if not is_web_address(url):
        message = _("{text} is not a web address. Start it with https://.", text=url[:300])
        raise Refusal(message, field="url")
    parts = urlsplit(url)
    if parts.scheme == "http" and not signer and not is_loopback(parts.hostname or ""):
        message = _(
            "Over plain http anyone could alter it. Use https, or give its signer's certificate."
        )
        raise Refusal(message, field="url")


def _unreachable(url: str, cause: str) -> Refusal:
    message = _("Cannot download {url}: {cause}", url=url, cause=cause)
    return Refusal(message, code="unreachable", field="url")
