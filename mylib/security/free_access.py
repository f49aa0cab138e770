"""Which databases open for anyone, with no account."""

import re
from urllib.parse import unquote, urlsplit

from mylib.protocols.proxy.hosts import is_within
from mylib.resources.database import Database
from mylib.resources.library import Library
from mylib.resources.ways_in import Access

_PROXY_PREFIX = re.compile(r"(?i)(?:/login/?\?|/redirector/)(?:.*[?&])?q?url=")
_PROXY_HOST = re.compile(
    r"(?:^|\.)(?:e?proxy\d*|(?:ez|lib)proxy[\w-]*)\.[^.]+\.|\.idm\.oclc\.org$|\.openathens\.net$"
)


def is_free(library: Library, database: Database) -> bool:
    """Say whether the mark `no_sign_in` holds.

    It lapses with any sign that the library pays: another way in, a pool or a proxy.
    """
    return (
        database.no_sign_in
        and database.access == Access.LINK
        and not (database.needs_proxy or database.pool)
        and not leads_through_a_proxy(library, database.url)
    )


def leads_through_a_proxy(library: Library, url: str) -> bool:
    """Say whether an address looks like one at an EZproxy, OpenAthens or the library's other proxy.

    Such a proxy may admit whoever comes from our pages, so a doubtful address counts as one.
    """
    host, kept = _host_of(url), _host_of(library.proxy_prefix).removeprefix("login.")
    is_at_kept = bool(kept) and is_within(host, kept)
    return is_at_kept or bool(_PROXY_HOST.search(host) or _PROXY_PREFIX.search(url))


def _host_of(url: str) -> str:
    return unquote(urlsplit(url).hostname or "").lower().rstrip(".")
