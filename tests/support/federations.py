"""Metadata as federations and replaced identity providers publish it."""

import hashlib
from contextlib import contextmanager
from urllib.parse import unquote

import webob

from mylib.protocols.saml import names, publishing, signatures, xml
from mylib.protocols.saml.keys import certificate_pem
from mylib.protocols.saml.metadata import Endpoint, IdentityProvider
from tests.support.machine import free_port
from tests.support.saml import key_pair
from tests.support.web import ThreadServer

OLD_HOST = "https://idp.campus.example"
OLD_ENTITY_ID = f"{OLD_HOST}/idp/shibboleth"
OLD_PROFILES = f"{OLD_HOST}/idp/profile/SAML2"


def old_provider_metadata():
    """With the addresses of a Shibboleth IdP."""
    return publishing.identity_provider_metadata(
        IdentityProvider(
            entity_id=OLD_ENTITY_ID,
            scopes=("campus.example",),
            signing_certificates=(key_pair("old provider").certificate,),
            sign_on_services=(
                Endpoint(names.REDIRECT, f"{OLD_PROFILES}/Redirect/SSO"),
                Endpoint(names.POST, f"{OLD_PROFILES}/POST/SSO"),
            ),
            logout_services=(
                Endpoint(names.REDIRECT, f"{OLD_PROFILES}/Redirect/SLO"),
                Endpoint(names.SOAP, f"{OLD_PROFILES}/SOAP/SLO"),
            ),
            artifact_resolvers=(Endpoint(names.SOAP, f"{OLD_PROFILES}/SOAP/Artifact", 2),),
        )
    )


def signed(document, signer="federation"):
    root = xml.parse(document)
    root.set("ID", "signed")
    return xml.serialise(signatures.sign(root, key_pair(signer)))


def aggregate(*documents, **attributes):
    group = xml.new("md:EntitiesDescriptor", **attributes)
    group.extend(map(xml.parse, documents))
    return signed(xml.serialise(group))


class Publisher:
    """Serves `documents` by path, with validators, and notes each request with its status."""

    def __init__(self, port):
        self.url = f"http://127.0.0.1:{port}"
        self.signer = certificate_pem(key_pair("federation").certificate)
        self.documents, self.asked = {}, []
        self.modified = None

    def __call__(self, environ, start_response):
        request = webob.Request(environ)
        body = self.documents.get(unquote(request.path))
        response = webob.Response(body or b"", 200 if body else 404, conditional_response=True)
        if body and self.modified:
            response.last_modified = self.modified
        elif body:
            response.etag = hashlib.sha256(body).hexdigest()
        response = request.get_response(response)
        self.asked.append((response.status_int, request))
        return response(environ, start_response)

    @property
    def statuses(self):
        return [status for status, _request in self.asked]


@contextmanager
def publisher():
    port = free_port()
    served = Publisher(port)
    with ThreadServer(served, port):
        yield served
