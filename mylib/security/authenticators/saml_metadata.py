"""Where an upstream identity provider's metadata comes from: a file, pasted text or a URL."""

import hashlib
import re
from datetime import UTC, datetime
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import IO

from mylib.errors import Refusal, Unavailable
from mylib.i18n import _
from mylib.protocols.saml import names
from mylib.protocols.saml.aggregates import read_entities
from mylib.protocols.saml.metadata import IdentityProvider, read_identity_provider
from mylib.protocols.saml.xml import Element
from mylib.security.authenticators.options import required
from mylib.settings.upstreams import METADATA_SOURCES, UpstreamSamlSettings
from mylib.work import Work

# Pasted text has no encoding any more, whatever it says of itself.
_DECLARATION = re.compile(r"\A[\ufeff\s]*(<\?xml\s[^>]*>)?")


class UpstreamMetadata:
    """The metadata that the settings under `prefix` name. `setting` is the one that gives it."""

    def __init__(self, prefix: str, settings: UpstreamSamlSettings) -> None:
        self.settings, self.prefix = settings, prefix
        if len(settings.sources) != 1:
            choices = ", ".join(f"{prefix}.{each}" for each in METADATA_SOURCES)
            raise Refusal(_("Exactly one of these settings is required: {names}.", names=choices))
        self.setting = f"{prefix}.{settings.sources[0]}"
        if settings.metadata_url:
            required(settings.metadata_certificate, f"{prefix}.metadata_certificate")

    def refuse_unreadable(self) -> None:
        """Raise a Refusal that names the setting, if its file or text is not usable metadata."""
        if self.settings.metadata_url:
            return
        try:
            self._read_given()
        except Refusal as error:
            # Stale metadata closes this one way in, and must not keep the portal from starting.
            if error.code != "expired":
                message = _("Bad value for {name}: {cause}", name=self.setting, cause=error.message)
                raise Refusal(message) from None

    @property
    def download_key(self) -> str:
        """The key of the last good download, which serves no other URL, signer or entity."""
        settings = self.settings
        source = f"{settings.metadata_url} {settings.metadata_certificate} {settings.entity_id}"
        return hashlib.sha256(source.encode()).hexdigest()

    def provider(self, work: Work) -> IdentityProvider:
        """Return the provider as the metadata has it now, or raise a Refusal that says why not."""
        if not self.settings.metadata_url:
            return _current(self._read_given())
        if document := work.library.upstream_metadata.get(self.download_key):
            return self.provider_in(document)
        raise Unavailable(_("The metadata has not been downloaded."))

    def provider_in(self, document: bytes) -> IdentityProvider:
        return _current(_in_document(document, self.settings.entity_id, self.prefix))

    def _read_given(self) -> IdentityProvider:
        path, entity_id = self.settings.metadata, self.settings.entity_id
        if path is None:
            document = _DECLARATION.sub("", self.settings.metadata_xml).encode(errors="replace")
            return _in_document(document, entity_id, self.prefix)
        try:
            return _in_file(path, entity_id, self.prefix, path.stat().st_mtime_ns)
        except OSError as error:
            raise Refusal(
                _("Cannot read {path}: {cause}", path=path, cause=error.strerror)
            ) from None


def _current(provider: IdentityProvider) -> IdentityProvider:
    if provider.valid_until and provider.valid_until < datetime.now(UTC):
        message = _("The metadata expired on {time}.", time=provider.valid_until)
        raise Refusal(message, code="expired")
    return provider


@lru_cache(maxsize=32)
def _in_file(path: Path, entity_id: str, prefix: str, _modified: int) -> IdentityProvider:
    with path.open("rb") as file:
        return _only_provider(file, entity_id, prefix)


@lru_cache(maxsize=32)
def _in_document(document: bytes, entity_id: str, prefix: str) -> IdentityProvider:
    return _only_provider(BytesIO(document), entity_id, prefix)


def _only_provider(file: IO[bytes], entity_id: str, prefix: str) -> IdentityProvider:
    def read(entity: Element) -> IdentityProvider | None:
        is_provider = entity.find("md:IDPSSODescriptor", names.PREFIXES) is not None
        is_wanted = is_provider and entity_id in ("", entity.get("entityID"))
        return read_identity_provider(entity) if is_wanted else None

    providers = read_entities(file, read)
    if len(providers) != 1:
        message = _(
            "It must describe one identity provider, or {name} must name one. Found: {count}.",
            name=f"{prefix}.entity_id",
            count=len(providers),
        )
        raise Refusal(message)
    return providers[0]
