"""A request's course: its language, its transaction, its retries and its headers."""

import logging
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from pyramid.config import Configurator
from pyramid.httpexceptions import HTTPServiceUnavailable
from pyramid.response import Response
from pyramid.router import Router
from pyramid.tweens import EXCVIEW
from ZODB.POSException import ConflictError

from mylib.i18n import LANGUAGES, current_language
from mylib.settings.values import is_loopback
from mylib.site import retrying
from mylib.views.web.request import Request

log = logging.getLogger(__name__)

Handler = Callable[[Request], Response]

# No form-action: browsers apply it to the redirects after a form too, and ours end at vendors.
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "strict-origin-when-cross-origin",
    "Cache-Control": "no-store",
}
_HTTPS_HEADERS = _HEADERS | {"Strict-Transport-Security": "max-age=31536000"}
_FRAMED_POLICY = (
    "Content-Security-Policy",
    _HEADERS["Content-Security-Policy"].replace("frame-ancestors 'none'", "frame-ancestors *"),
)


def allow_framing(response: Response) -> Response:
    """Let any site show this response in a frame. It must hold nothing of a reader's own."""
    response.headerlist.append(_FRAMED_POLICY)
    return response


def execute(environ: dict[str, Any], router: Router) -> Response:
    """Run the request again after a write conflict.

    pyramid_retry would read the whole body first, before any view's limit on its size is known.
    """
    as_it_arrived = environ.copy()

    def attempt() -> Response:
        nonlocal environ
        with router.request_context(environ) as request:
            try:
                return router.invoke_request(request)
            except ConflictError:
                environ = _afresh(as_it_arrived, request)
                raise

    try:
        return retrying(attempt)
    except ConflictError:
        log.error("A request met another writer at every attempt")
        response: Response = HTTPServiceUnavailable(headers=_HEADERS)
        return response


def _afresh(as_it_arrived: dict[str, Any], used: Request) -> dict[str, Any]:
    """Return the environment for another attempt: the same body and id, with nothing parsed."""
    ours = {name: value for name, value in used.environ.items() if name.startswith("mylib.")}
    again = Request(as_it_arrived | ours)
    if used.is_body_seekable:
        used.body_file_raw.seek(0)
        again.body_file_raw, again.content_length = used.body_file_raw, used.content_length
        again.is_body_seekable = True
    return dict(again.environ)


def outer_tween(handler: Handler, registry: Any) -> Handler:
    settings = registry.settings["site"].settings
    public = urlsplit(settings.url)
    headers = _HTTPS_HEADERS if settings.uses_https else _HEADERS

    def tween(request: Request) -> Response:
        # Links and redirects come from the configured URL, never from a header that a client sent.
        if settings.uses_https or not is_loopback(request.domain):
            request.environ["HTTP_HOST"] = public.netloc
        request.environ["wsgi.url_scheme"] = public.scheme
        request.asked_language = _language(request)
        current_language.set(request.asked_language or request.settings.language)
        try:
            response = handler(request)
        except ConflictError:
            raise
        except Exception:
            # An error page has failed in its turn, as "Not found" does while a store is down.
            response = request.invoke_exception_view(reraise=True)
        finally:
            current_language.set("en")
        present = {name for name, _value in response.headerlist}
        if _FRAMED_POLICY in response.headerlist:
            # This older header has no value that allows framing.
            present.add("X-Frame-Options")
        response.headerlist.extend(pair for pair in headers.items() if pair[0] not in present)
        return response

    return tween


def transaction_tween(handler: Handler, registry: Any) -> Handler:
    def tween(request: Request) -> Response:
        try:
            response = handler(request)
            if request.has_work:
                request.work.finish()
        except Exception:
            if request.has_work:
                request.work.abort()
            raise
        return response

    return tween


def _language(request: Request) -> str:
    # All that follows `url=` is a vendor's address, which may have a `lang` of its own.
    query = f"&{request.environ.get('QUERY_STRING', '')}".partition("&url=")[0]
    for language in LANGUAGES if "lang=" in query else ():
        if f"lang={language}" in query.split("&"):
            request.use_language(language)
            return language
    if (chosen := request.cookie("language")) in LANGUAGES:
        return chosen
    # Browsers list their languages in order of preference.
    for offered in request.environ.get("HTTP_ACCEPT_LANGUAGE", "").split(","):
        if (language := offered.strip()[:2].lower()) in LANGUAGES:
            return str(language)
    return ""


def includeme(config: Configurator) -> None:
    config.set_execution_policy(execute)
    config.include("mylib.views.web.observing")
    config.add_tween(f"{__name__}.outer_tween", over=EXCVIEW)
    config.add_tween(f"{__name__}.transaction_tween", under=EXCVIEW)
