"""Serving the addresses of the identity provider that we replaced.

They are settings, and so cannot be routes. A request that nothing else answers is tried again at
the endpoint of ours that does the same job.
"""

from typing import Any
from urllib.parse import unquote, urlsplit

from pyramid.config import Configurator
from pyramid.httpexceptions import HTTPNotFound, HTTPTemporaryRedirect
from pyramid.response import Response

from mylib import routes
from mylib.views.web.lifecycle import Handler, transaction_tween
from mylib.views.web.request import Request

# The parameters by which Shibboleth's and SimpleSAMLphp's unsolicited links name the vendor.
VENDOR_PARAMETERS = ("providerId", "spentityid")
_OLD_PATH = "saml.old_path"
_FORWARDED = "forwarded=1"


def addresses_of(request: Request) -> tuple[str, ...]:
    """Return the URLs under which a vendor may know the endpoint that this request reached."""
    saml, old_path = request.settings.saml, request.environ.get(_OLD_PATH)
    old = (*saml.old_sign_on, *saml.old_logout, *saml.old_artifact)
    own = () if old_path else (request.settings.url + request.path_info,)
    return (*own, *_at(request, old, old_path or request.path_info))


def old_address_tween(handler: Handler, _registry: Any) -> Handler:
    def tween(request: Request) -> Response:
        try:
            return handler(request)
        except HTTPNotFound:
            if request.matched_route or not (ours := _counterpart(request)):
                raise
        if _needs_our_cookies(request, ours):
            query = "&".join(filter(None, (request.query_string, _FORWARDED)))
            return HTTPTemporaryRedirect(f"{request.settings.url}{request.path}?{query}")
        request.environ[_OLD_PATH], request.path_info = request.path_info, ours
        return handler(request)

    return tween


def _counterpart(request: Request) -> str:
    """Return the path of ours that serves this request, if it came to an old address."""
    saml, path, is_post = request.work.settings.saml, request.path_info, request.method == "POST"
    is_soap = is_post and "xml" in request.content_type
    named = {pair.partition("=")[0] for pair in request.query_string.split("&")}
    if is_soap and _at(request, saml.old_artifact, path):
        return routes.SAML_ARTIFACT
    if _at(request, saml.old_logout, path):
        has_message = is_post or not named.isdisjoint(("SAMLRequest", "SAMLResponse"))
        by_browser = routes.SAML_LOGOUT if has_message else routes.LOGOUT
        return routes.SAML_SOAP_LOGOUT if is_soap else by_browser
    if _at(request, saml.old_sign_on, path):
        return routes.SAML_SIGN_ON if named.isdisjoint(VENDOR_PARAMETERS) else routes.SAML_START
    if _at(request, saml.old_artifact, path):
        return routes.SAML_ARTIFACT
    is_entity_id = saml.entity_id.startswith("http") and _at(request, (saml.entity_id,), path)
    return routes.SAML_METADATA if is_entity_id else ""


def _at(request: Request, listed: tuple[str, ...], path: str) -> list[str]:
    """Return the full URLs of those addresses that have this path."""
    urls = (request.settings.url + each if each.startswith("/") else each for each in listed)
    return [url for url in urls if unquote(urlsplit(url).path) == path]


def _needs_our_cookies(request: Request, ours: str) -> bool:
    """Say whether a browser may be at the old provider's host, where it has no cookie of ours."""
    if ours not in (routes.SAML_SIGN_ON, routes.SAML_START, routes.SAML_LOGOUT, routes.LOGOUT):
        return False
    is_elsewhere = any(
        not url.startswith(request.settings.url + "/") for url in addresses_of(request)
    )
    return is_elsewhere and not request.query_string.endswith(_FORWARDED)


def includeme(config: Configurator) -> None:
    within = f"{transaction_tween.__module__}.{transaction_tween.__name__}"
    config.add_tween(f"{__name__}.old_address_tween", under=within)
