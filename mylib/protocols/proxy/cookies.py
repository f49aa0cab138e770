"""Vendors' cookies: reading Set-Cookie, and the jar that holds those of a whole domain.

A host's own cookie goes to the browser. Proxied names have no common parent but the proxy's, so a
cookie for a vendor's whole domain is kept in the login's jar instead. If scripts may read it, each
host's pages get a copy. A marker cookie lists the copies, so that a stale one is never sent on.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from email.utils import formatdate, mktime_tz, parsedate_tz
from typing import NamedTuple

from mylib.protocols.proxy.hosts import is_address, is_shared, is_within

COPIES = "mylib_copies"
LONGEST_COOKIE = 4096
LONGEST_LIFE = 400 * 86400
_OURS = re.compile(r"(?i)(?:__(?:host|http|secure|host-http)-)?mylib_")
# Control characters, which browsers refuse, and bytes that aiohttp cannot send.
_UNFIT = re.compile(r"[\x00-\x08\x0a-\x1f\x7f\ud800-\udfff]")
_MOST_MARKED = 200
_SPACES = " \t"

Pair = tuple[str, str]


class Cookie(NamedTuple):
    name: str
    value: str
    # A domain starts with a dot, and one host does not.
    scope: str
    path: str
    # None lasts as long as the login.
    expires: float | None
    is_secure: bool
    is_http_only: bool
    same_site: str = ""

    @classmethod
    def deleting(cls, name: str) -> "Cookie":
        return cls(name, "", "", "/", 0, name.startswith("__"), False)

    @property
    def identity(self) -> tuple[str, str, str]:
        """What two cookies share if one replaces the other."""
        return self.scope, self.path, self.name

    @property
    def is_for_domain(self) -> bool:
        return self.scope.startswith(".")

    def has_expired(self, now: float) -> bool:
        return self.expires is not None and self.expires <= now

    def is_for(self, host: str) -> bool:
        return host == self.scope or (self.is_for_domain and is_within(host, self.scope[1:]))

    def is_for_path(self, path: str) -> bool:
        return path == self.path or path.startswith(self.path.removesuffix("/") + "/")

    def header(self, *, is_https: bool) -> str:
        """Write it as a Set-Cookie header for the one proxied host."""
        needs_secure = self.name.startswith("__") and self.is_secure
        attributes = {
            f"Path={self.path}": True,
            f"Expires={formatdate(self.expires or 0, usegmt=True)}": self.expires is not None,
            "Secure": self.is_secure and (is_https or needs_secure),
            "HttpOnly": self.is_http_only,
            # Strict would lose it on the way from the portal, which is another site.
            "SameSite=Lax": self.same_site in ("lax", "strict"),
            "SameSite=None": self.same_site == "none" and self.is_secure and is_https,
        }
        chosen = (text for text, applies in attributes.items() if applies)
        return "; ".join([joined([(self.name, self.value)]), *chosen])


def is_ours(name: str) -> bool:
    return _OURS.match(name) is not None


def pairs_in(header: str) -> list[Pair]:
    """Split a Cookie header. A cookie with no `=` has an empty name, as in browsers."""
    # Not Unicode's other spaces: with one before it, a script could set a cookie of our name.
    items = (item.strip(_SPACES).partition("=") for item in header.split(";"))
    return [(n.rstrip(_SPACES), value) if sign else ("", n) for n, sign, value in items if n]


def joined(pairs: Iterable[Pair]) -> str:
    return "; ".join(f"{name}={value}" if name else value for name, value in pairs)


def parse_set_cookie(header: str, host: str, path: str, now: float) -> Cookie | None:
    """Read a cookie that `host` set at `path`. Return None if a browser would ignore it."""
    first, _semicolon, rest = header.partition(";")
    if not (pairs := pairs_in(first)) or len(first) > LONGEST_COOKIE or _UNFIT.search(header):
        return None
    name, value = pairs[0]
    given = {(key or flag).lower(): flag.strip() if key else "" for key, flag in pairs_in(rest)}
    domain = given.get("domain", "").lower().lstrip(".")
    is_for_host_alone = not domain or (domain == host and (is_address(host) or is_shared(host)))
    if not is_for_host_alone and (not is_within(host, domain) or is_shared(domain)):
        return None
    if is_ours(name or value):
        return None
    chosen_path = given.get("path", "")[:1024]
    return Cookie(
        name,
        value.strip(_SPACES),
        host if is_for_host_alone else f".{domain}",
        chosen_path if chosen_path.startswith("/") else path.rpartition("/")[0] or "/",
        _expiry(given, now),
        "secure" in given,
        "httponly" in given,
        given.get("samesite", "").lower(),
    )


def _expiry(attributes: dict[str, str], now: float) -> float | None:
    latest = now + LONGEST_LIFE
    if re.fullmatch(r"-?[0-9]{1,18}", age := attributes.get("max-age", "")):
        return min(now + int(age), latest) if int(age) > 0 else 0
    try:
        parsed = parsedate_tz(re.sub(r"(?<=\w)-(?=\w)", " ", attributes.get("expires", "")))
        return max(0, min(mktime_tz(parsed), latest)) if parsed else None
    except (ValueError, OverflowError, IndexError):
        return None


class HostCookies:
    """One request's cookies: those that the browser sent to a proxied host, and the jar's."""

    def __init__(self, sent: Sequence[Pair], jar: Iterable[Cookie], host: str, now: float) -> None:
        self._sent = [pair for pair in sent if not is_ours(pair[0] or pair[1])]
        self._marked = [mark for name, value in sent if name == COPIES for mark in value.split(".")]
        self._jar = [each for each in jar if each.is_for(host) and not each.has_expired(now)]

    def for_vendor(self, path: str, *, is_https: bool) -> str:
        """Return the Cookie header that the vendor's own host would have been sent."""
        fitting = (c for c in self._jar if c.is_for_path(path) and (is_https or not c.is_secure))
        kept = [(c.name, c.value) for c in sorted(fitting, key=lambda c: -len(c.path))]
        own = [pair for pair in self._sent if pair not in kept and not self._is_copy(pair)]
        return joined([*own, *kept])

    def copies(self, path: str) -> Iterator[Cookie]:
        """Yield the cookies that bring this host's copies up to date, and then their marker."""
        if not self._jar and not self._marked:
            return
        readable = {(c.name, c.value): c for c in self._jar if not c.is_http_only}
        own = {pair[0] for pair in self._sent if not self._is_copy(pair)}
        names = {name for name, _value in readable}
        for name, value in self._sent:
            if name not in names and self._is_copy((name, value)):
                yield Cookie.deleting(name)
        unmarked = [_mark(pair) for pair in readable if not self._is_copy(pair)]
        for pair, cookie in readable.items():
            is_missing = cookie.is_for_path(path) or not self._is_copy(pair)
            if is_missing and pair not in self._sent and cookie.name not in own:
                yield cookie
        if unmarked:
            marks = ".".join([*self._marked, *unmarked][-_MOST_MARKED:])
            yield Cookie(COPIES, marks, "", "/", None, True, True)

    def _is_copy(self, pair: Pair) -> bool:
        return bool(self._marked) and _mark(pair) in self._marked


def _mark(pair: Pair) -> str:
    return hashlib.blake2b(joined([pair]).encode(errors="replace"), digest_size=5).hexdigest()
