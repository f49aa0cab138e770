"""Putting the proxy's names in place of vendors' host names, in bytes of any character set."""

import re
from collections.abc import Callable, Iterable
from functools import cache

from mylib.protocols.proxy.hosts import DEFAULT_PORTS, Origin, host_name
from mylib.protocols.proxy.names import Names
from mylib.protocols.proxy.rules import Rules
from mylib.protocols.proxy.spellings import (
    ANY_COLON,
    ANY_SLASHES,
    COLONS,
    DOUBLE_SLASHES,
    SCHEME,
    colon_for,
    is_secure,
    with_security,
)

_HOST = rb"[A-Za-z0-9][A-Za-z0-9._-]{0,253}+"
_PORT = rb"(?>%s[0-9]{1,5}|)" % ANY_COLON
_LINK = re.compile(rb"(%s)(%s?)(\.?)(?:%s([0-9]+))?" % (ANY_SLASHES, _HOST[:-1], ANY_COLON))
_ENDS_IN_SCHEME = re.compile(rb"(%s)(%s)\Z" % (SCHEME, ANY_COLON))
# Like `http`, these end in a p. The proxy cannot fetch them.
_ENDS_IN_OTHER_SCHEME = re.compile(rb"(?i:ftp|rtmp|rtsp|ldap)%s\Z" % ANY_COLON)
_LONGEST_SCHEME = len(b"https") + max(map(len, COLONS))
_MOST_REMEMBERED = 5000


@cache
def _splitter(slashes: bytes) -> re.Pattern[bytes]:
    """Match links in one spelling. The second group takes part if the scheme may be insecure.

    A pattern that starts with a literal is searched for ten times as fast as any other.
    """
    start = re.escape(slashes)
    colons = COLONS if slashes != b"//" else [b":"]
    insecure = b"|".join(rb"(?<=[pP]%s%s)" % (re.escape(colon), start) for colon in colons)
    sockets = b"|".join(rb"(?<=[wW][sS]%s%s)" % (re.escape(colon), start) for colon in colons)
    return re.compile(
        rb"(%s(?:(?:%s|%s)()|)%s%s)(?![@\w.-])" % (start, insecure, sockets, _HOST, _PORT)
    )


class _Remembered(dict[bytes, bytes]):
    def __init__(self, work_out: Callable[[bytes], bytes]) -> None:
        self._work_out = work_out

    def __missing__(self, key: bytes) -> bytes:
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        self[key] = found = self._work_out(key)
        return found


class Links:
    """Rewrites the links on one database's pages. It keeps each link's spelling."""

    def __init__(self, names: Names, rules: Rules, page_scheme: str = "https") -> None:
        self.names, self.rules = names, rules
        self._proxy_is_secure = names.scheme == "https"
        self._page_is_secure = page_scheme == "https"
        self._if_secure = _Remembered(lambda link: self._mapped(link, "https"))
        self._if_insecure = _Remembered(lambda link: self._mapped(link, "http"))

    def is_proxied(self, host: str) -> bool:
        return self.names.is_listed(host) and not self.rules.leaves_alone(host)

    def rewrite(self, data: bytes, spellings: Iterable[bytes] = DOUBLE_SLASHES) -> bytes:
        """Rewrite whole text. `spellings` can leave out those that it is known not to hold."""
        for slashes in spellings:
            parts = _splitter(slashes).split(data)
            if len(parts) > 1:
                data = self._joined(parts)
        return data

    def rewrite_text(self, text: str) -> str:
        data = text.encode(errors="surrogateescape")
        present = [slashes for slashes in DOUBLE_SLASHES if slashes in data]
        return self.rewrite(data, present).decode(errors="surrogateescape")

    def _joined(self, parts: list[bytes]) -> bytes:
        """Join the parts of a split, which go: text, link, mark of an insecure scheme, text..."""
        marks = parts[2::3]
        del parts[2::3]
        links = parts[1::2]
        parts[1::2] = map(self._if_secure.__getitem__, links)
        if not (self._proxy_is_secure and self._page_is_secure):
            needing_care: Iterable[int] = range(len(links))
        elif b"" in marks:
            needing_care = [index for index, mark in enumerate(marks) if mark is not None]
        else:
            needing_care = ()
        for index in needing_care:
            before = 2 * index
            parts[before : before + 2] = self._with_scheme(parts[before], links[index])
        return b"".join(parts)

    def _with_scheme(self, before: bytes, link: bytes) -> tuple[bytes, bytes]:
        """Map a link by the scheme that `before` ends in, and make that scheme the proxy's."""
        found = _ENDS_IN_SCHEME.search(before, max(0, len(before) - _LONGEST_SCHEME))
        if not found and _ENDS_IN_OTHER_SCHEME.search(before[-_LONGEST_SCHEME:]):
            return before, link
        secure = is_secure(found[1]) if found else self._page_is_secure
        mapped = (self._if_secure if secure else self._if_insecure)[link]
        if found and mapped != link:
            scheme = with_security(found[1], self._proxy_is_secure)
            before = before[: found.start()] + scheme + found[2]
        return before, mapped

    def _mapped(self, link: bytes, scheme: str) -> bytes:
        found = _LINK.fullmatch(link)
        if not found:
            return link
        slashes, written, full_stop, port = found.groups()
        host = host_name(written.decode())
        origin = Origin(scheme, host, int(port or DEFAULT_PORTS[scheme])).if_web()
        if not origin or not host or not self.is_proxied(host):
            return link
        authority = self.names.authority_for(origin).encode().replace(b":", colon_for(slashes))
        return slashes + authority + (b"" if port else full_stop)
