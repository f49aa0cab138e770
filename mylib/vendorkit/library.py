"""The vendor's side of its conversation with the library."""

import logging
import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urljoin

from mylib.errors import Refusal, Unavailable
from mylib.i18n import _
from mylib.protocols import web_client
from mylib.protocols.saml import logout, messages, names, publishing, signatures, soap, xml
from mylib.protocols.saml.consumer import SOAP_SECONDS, Consumer
from mylib.protocols.saml.keys import KeyPair
from mylib.protocols.saml.metadata import (
    Endpoint,
    IdentityProvider,
    ServiceProvider,
    read_identity_provider,
)
from mylib.vendorkit.logins import Login, Logins

log = logging.getLogger(__name__)

KEY_FILE = "vendor-key.pem"
METADATA_FILE = "library-metadata.xml"
REFRESH_SECONDS = 300
FETCH_SECONDS = 5


class Library:
    """The library, as a vendor's site sees it.

    It is known by the address of its metadata, so a new signing key is noticed by itself.
    """

    def __init__(self, metadata_url: str, vendor_url: str, folder: Path) -> None:
        self._metadata_url = metadata_url
        self._vendor_id = f"{vendor_url}/sso-metadata"
        self._login_url = f"{vendor_url}/sso-login"
        self._logout_url = f"{vendor_url}/sso-logout"
        self._keys = _own_keys(folder / KEY_FILE, vendor_url)
        self._copy = folder / METADATA_FILE
        self._provider: IdentityProvider | None = None
        with suppress(OSError, Refusal):  # the copy only bridges a time when the library is down
            self._provider = self._read(self._copy.read_bytes())
        self._next_refresh = 0.0

    def consumer(self) -> Consumer:
        if self._provider is None or time.monotonic() >= self._next_refresh:
            self._refresh()
        if self._provider is None:
            raise Unavailable(_("{url} did not answer.", url=self._metadata_url))
        return Consumer(
            self._vendor_id, self._login_url, self._keys, self._provider, names.ARTIFACT
        )

    def vendor_metadata(self, name: str) -> bytes:
        vendor = ServiceProvider(
            entity_id=self._vendor_id,
            name=name,
            consumers=(Endpoint(names.ARTIFACT, self._login_url, 0),),
            logout_services=(Endpoint(names.SOAP, self._logout_url),),
            name_id_formats=(names.PERSISTENT,),
            signing_certificates=(self._keys.certificate,),
            encryption_certificates=(self._keys.certificate,),
            signs_requests=True,
        )
        return publishing.service_provider_metadata(vendor)

    def request_logout(self, login: Login) -> messages.Status:
        """Ask the library to end a login.

        Return the status of its answer, or nothing if it gave none that we believe.
        """
        try:
            consumer = self.consumer()
            url = consumer.location(consumer.provider.logout_services, names.SOAP)
            request = logout.logout_request(
                self._vendor_id, url, login.name_id, login.session_index
            )
            answer = soap.call(url, signatures.sign(request, self._keys), SOAP_SECONDS)
            signed = answer.verified(consumer.provider.signing_certificates)
            response = logout.read_logout_response(signed, self._logout_url)
        except Refusal as refusal:
            log.warning("The library did not confirm a sign-out: %s", refusal)
            return ()
        return response.status if response.in_response_to == request.get("ID") else ()

    def answer_logout(self, envelope: bytes, logins: Logins) -> bytes:
        signed = soap.read(envelope).verified(self.consumer().provider.signing_certificates)
        request = logout.read_logout_request(signed, self._logout_url, [self._keys])
        for index in request.session_indexes:
            logins.end_all(request.name_id.value, index)
        status = messages.OK if request.session_indexes else (names.REQUESTER,)
        response = logout.logout_response(self._vendor_id, "", request.id, status)
        return soap.envelope(signatures.sign(response, self._keys))

    def _refresh(self) -> None:
        self._next_refresh = time.monotonic() + REFRESH_SECONDS
        try:
            with web_client.request(self._metadata_url, FETCH_SECONDS) as reply:
                metadata = reply.read(xml.MESSAGE_LIMIT + 1)
            self._provider = self._read(metadata)
            _draft(self._copy, metadata).replace(self._copy)
        except (*web_client.FAILURES, Refusal) as error:
            log.warning("The metadata at %s could not be refreshed: %s", self._metadata_url, error)

    def _read(self, metadata: bytes) -> IdentityProvider:
        provider = read_identity_provider(xml.parse(metadata))
        # A library that replaced another identity provider goes by that one's entity id.
        site = urljoin(self._metadata_url, "/")
        is_there = any(each.location.startswith(site) for each in provider.sign_on_services)
        if provider.entity_id != self._metadata_url and not is_there:
            raise Refusal(_("The metadata is that of {entity}.", entity=provider.entity_id))
        return provider


def _own_keys(path: Path, name: str) -> KeyPair:
    if not path.exists():
        draft = _draft(path, KeyPair.generate(name).to_pem().encode())
        with suppress(FileExistsError):  # of processes that start together, the first one wins
            path.hardlink_to(draft)
        draft.unlink()
    return KeyPair.from_pem(path.read_text())


def _draft(beside: Path, content: bytes) -> Path:
    """Write a whole file that only its owner can read, ready to be put in place."""
    with tempfile.NamedTemporaryFile(dir=beside.parent, delete=False) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    return Path(file.name)
