"""The proxy's own replies: redirects, and pages that say why something did not open."""

from functools import cache
from urllib.parse import quote

import jinja2
from aiohttp import web

from mylib import routes
from mylib.errors import Refusal, Throttled
from mylib.i18n import LANGUAGES, _, in_language, speaking
from mylib.protocols.proxy.cookies import Cookie
from mylib.protocols.proxy.headers import Headers
from mylib.server.proxy.call import Call
from mylib.settings import Settings

_PRIVATE = [("Cache-Control", "no-store"), ("Referrer-Policy", "no-referrer")]
_TITLES = {
    403: _("This cannot be opened"),
    404: _("Not found"),
    429: _("Please wait a little"),
    500: _("Something went wrong"),
    502: _("The database is not answering properly"),
    503: _("Temporarily unavailable"),
    504: _("The database is not answering properly"),
}


def redirect(url: str, headers: Headers | None = None, status: int = 302) -> web.Response:
    location = quote(url, safe="%/:=&?~#+!$,;'@()*[]|{}^`\\", errors="surrogateescape")
    return web.Response(
        status=status, headers=[("Location", location), *_PRIVATE, *(headers or ())]
    )


def starting_afresh(call: Call, deletions: list[Cookie]) -> web.Response:
    """Have the browser drop what another reader left at this host, and ask again."""
    names = call.directory.names
    headers = [("Set-Cookie", each.header(is_https=names.scheme == "https")) for each in deletions]
    # Unlike "cookies", this reaches only the one origin.
    headers.append(("Clear-Site-Data", '"storage"'))
    return redirect(names.url_for(call.origin, call.request.raw_path), headers, 307)


def portal_link(settings: Settings, url: str) -> str:
    """Return the portal's address for opening a vendor's URL."""
    return (
        f"{settings.url}{routes.GO_TO_ADDRESS}?qurl={quote(url, safe='', errors='surrogateescape')}"
    )


def refusal_page(settings: Settings, request: web.BaseRequest, refusal: Refusal) -> web.Response:
    offered = (
        each.strip()[:2].lower() for each in request.headers.get("Accept-Language", "").split(",")
    )
    language = next((each for each in offered if each in LANGUAGES), settings.language)
    with speaking(language):
        text = _template().render(
            _=_,
            language=language,
            library=in_language(settings.name, settings.name_zh),
            home=settings.url + routes.HOME,
            help=settings.url + routes.path(routes.SITE_PAGE, name="help"),
            status=settings.url + routes.STATUS,
            report=settings.url + routes.REPORT_PROBLEM,
            styles=settings.url + routes.path(routes.STATIC_FILE, name="base.css"),
            title=_TITLES.get(refusal.status, _("That did not work")),
            refusal=refusal,
        )
    policy = f"default-src 'none'; style-src {settings.url}"
    headers = [*_PRIVATE, ("Content-Security-Policy", policy)]
    if isinstance(refusal, Throttled):
        headers.append(("Retry-After", str(refusal.retry_after)))
    body = text.encode(errors="replace")
    return web.Response(
        status=refusal.status, body=body, content_type="text/html", charset="utf-8", headers=headers
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(loader=jinja2.PackageLoader("mylib"), autoescape=True)
    return environment.get_template("proxy/refusal.jinja2")
