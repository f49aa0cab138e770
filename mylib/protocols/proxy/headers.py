"""The headers that pass between a reader and a vendor, apart from cookies."""

import re
from collections.abc import Iterable
from urllib.parse import quote

from mylib.protocols.proxy.links import Links
from mylib.protocols.proxy.policy import mapped_policy
from mylib.protocols.proxy.restoring import restore_text

Headers = list[tuple[str, str]]

_HOP_BY_HOP = frozenset(
    {"connection", "keep-alive", "proxy-authenticate", "proxy-authorization", "proxy-connection"}
    | {"te", "trailer", "transfer-encoding", "upgrade"}
)
# These would tell the vendor the reader's address.
_FORWARDING = frozenset(
    {"forwarded", "via", "x-real-ip", "x-client-ip", "true-client-ip", "x-original-forwarded-for"}
    | {"x-envoy-external-address", "fastly-client-ip", "x-cluster-client-ip", "client-ip"}
    | {"cloudfront-viewer-address", "x-azure-clientip", "x-azure-socketip", "ali-cdn-real-ip"}
)
_NOT_FOR_VENDORS = (
    _HOP_BY_HOP | _FORWARDING | {"host", "cookie", "accept-encoding", "expect", "content-length"}
)
_NOT_FOR_READERS = _HOP_BY_HOP | {
    # These would reach beyond one vendor's name, or around the proxy.
    *("alt-svc", "strict-transport-security", "clear-site-data", "origin-agent-cluster"),
    *("report-to", "reporting-endpoints", "nel", "expect-ct", "public-key-pins"),
    *("content-security-policy-report-only", "use-as-dictionary", "x-sendfile"),
    # A cache in front of the proxy would obey these before Cache-Control.
    *("cdn-cache-control", "cloudflare-cdn-cache-control", "surrogate-control", "edge-control"),
    # The proxy sets its own.
    *("set-cookie", "set-cookie2", "content-length"),
    *("access-control-allow-origin", "access-control-allow-credentials"),
}
# These describe the vendor's exact bytes.
_NOT_IF_REWRITTEN = frozenset(
    {"content-encoding", "accept-ranges", "content-md5", "digest", "content-digest", "repr-digest"}
)
_ADDRESSES = frozenset({"location", "content-location", "refresh", "link", "x-ajax-redirect"})
_LINK_INTEGRITY = re.compile(r'(?i);\s*integrity=(?:"[^"]*"|[^;,]*)')
_SHARED_CACHING = re.compile(r"(?i)\b(?:public|s-maxage=[0-9]+)\b")
_PRIVATE = re.compile(r"(?i)(?:^|,)\s*(?:private|no-store)\s*(?:,|$)")
# These sign in a connection and not a request, and other readers use the same connections.
_FOR_A_CONNECTION = re.compile(r"(?i)\s*(?:ntlm|negotiate)\b")
_UNSENDABLE = re.compile(r"[\x00-\x08\x0a-\x1f\x7f\udc80-\udcff]")


def for_vendor(links: Links, headers: Iterable[tuple[str, str]], connection: str) -> Headers:
    """Return the browser's headers as the vendor's own site would have got them."""
    dropped, passed = _NOT_FOR_VENDORS | _named_in(connection), []
    blocked = links.rules.blocked_request_headers
    for name, value in headers:
        lower = name.lower()
        if lower in dropped or lower.startswith(("x-forwarded-", "cf-", "sec-websocket-")):
            continue
        if lower == "authorization" and _FOR_A_CONNECTION.match(value):
            continue
        if not any(matches(lower) for matches in blocked):
            passed.append((name, sendable(restore_text(links.names, value))))
    return passed


def for_reader(
    links: Links, headers: Iterable[tuple[str, str]], connection: str, *, is_rewritten: bool
) -> Headers:
    """Return the vendor's headers, with the proxy's names in them."""
    dropped, passed = _NOT_FOR_READERS | _named_in(connection), []
    blocked, caching = links.rules.blocked_response_headers, []
    for name, value in headers:
        lower = name.lower()
        if lower in dropped or (is_rewritten and lower in _NOT_IF_REWRITTEN):
            continue
        # nginx obeys these when they come from behind it.
        if lower.startswith("x-accel-") or any(matches(lower) for matches in blocked):
            continue
        if lower == "www-authenticate" and _FOR_A_CONNECTION.match(value):
            continue
        if lower == "cache-control":
            caching.append(value)
            continue
        if lower == "etag" and is_rewritten and not value.startswith("W/"):
            value = f"W/{value}"
        passed.append((name, sendable(_mapped(links, lower, value))))
    return [*passed, ("Cache-Control", _for_the_browser_alone(", ".join(caching)))]


def _for_the_browser_alone(caching: str) -> str:
    """A shared cache may keep what does not forbid it, and would give it to anyone."""
    caching = sendable(_SHARED_CACHING.sub("private", caching))
    return caching if _PRIVATE.search(caching) else f"{caching}, private".removeprefix(", ")


def _mapped(links: Links, name: str, value: str) -> str:
    if name in _ADDRESSES:
        return links.rewrite_text(_LINK_INTEGRITY.sub("", value) if name == "link" else value)
    if name == "content-security-policy":
        return mapped_policy(links, value)
    if name == "content-disposition" and _UNSENDABLE.search(value):
        # Chinese vendors name files in GBK, and browsers read UTF-8 whatever their language.
        return _decoded(value.encode(errors="surrogateescape"))
    return value


def _decoded(data: bytes) -> str:
    try:
        return data.decode("gb18030")
    except UnicodeError:
        return data.decode("latin-1")


def sendable(value: str) -> str:
    """Percent-encode the bytes that aiohttp would drop or refuse."""
    if value.isprintable():
        return value
    return _UNSENDABLE.sub(lambda byte: quote(byte[0], errors="surrogateescape"), value)


def _named_in(connection: str) -> set[str]:
    return {name.strip() for name in connection.lower().split(",")}
