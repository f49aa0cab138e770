"""The artifact binding: the browser carries a ticket, and the vendor redeems it over SOAP."""

import base64
import hashlib
from dataclasses import dataclass

from saml2 import samlp

from mylib.protocols.saml import messages, xml
from mylib.protocols.saml.messages import OK, Status
from mylib.protocols.saml.xml import Element

HANDLE_SIZE = 20
_TYPE_CODE = b"\x00\x04"


@dataclass(frozen=True)
class ArtifactResolve:
    id: str
    artifact: str


def make_artifact(issuer: str, handle: bytes, index: int = 0) -> str:
    """Return a SAML artifact. `handle` is the secret part: HANDLE_SIZE random bytes.

    `index` is that of the issuer's ArtifactResolutionService.
    """
    source = hashlib.sha1(issuer.encode(), usedforsecurity=False).digest()
    return base64.b64encode(_TYPE_CODE + index.to_bytes(2) + source + handle).decode()


def artifact_resolve(issuer: str, destination: str, artifact: str) -> Element:
    request = messages.new_request("samlp:ArtifactResolve", issuer, destination)
    xml.add(request, "samlp:Artifact", artifact)
    return request


def read_artifact_resolve(element: Element, destination: str) -> ArtifactResolve:
    request = messages.read(element, samlp.ArtifactResolve, destination)
    return ArtifactResolve(request.id, xml.text_of(request.artifact))


def artifact_response(
    issuer: str, in_response_to: str, stored: bytes | None, status: Status = OK
) -> Element:
    """Return an ArtifactResponse around the stored message.

    Without a stored message it is the empty answer to an artifact that is no good.
    """
    response = messages.new_response("samlp:ArtifactResponse", issuer, "", in_response_to, status)
    if stored:
        response.append(xml.parse(stored, len(stored)))
    return response
