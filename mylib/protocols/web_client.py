"""The one way in which we call another web server: a single request, cut off at a deadline."""

import ssl
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException, HTTPResponse
from typing import NamedTuple
from urllib.parse import quote, urljoin, urlsplit

from mylib.protocols import network
from mylib.protocols.outbound_proxy import proxy_for

# What `request` raises, and reading its reply. A ValueError is about the URL.
FAILURES = (OSError, HTTPException, ValueError)
PERMANENT_REDIRECTS = (301, 308)

_REDIRECTS = (*PERMANENT_REDIRECTS, 302, 303, 307)
_PORTS = {"http": 80, "https": 443}
_URL_CHARACTERS = "%/:=&?~#+!$,;'@()*[]|"


class Target(NamedTuple):
    host: str
    port: int
    is_secure: bool
    path: str

    @classmethod
    def of(cls, url: str) -> "Target":
        parts = urlsplit(url)
        if parts.scheme not in _PORTS or not parts.hostname:
            raise ValueError(url)
        path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        host, port = parts.hostname.encode("idna").decode(), parts.port or _PORTS[parts.scheme]
        return cls(host, port, parts.scheme == "https", quote(path, _URL_CHARACTERS))

    @property
    def authority(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return host if self.port == (443 if self.is_secure else 80) else f"{host}:{self.port}"


@contextmanager
def request(
    url: str,
    seconds: float,
    headers: Mapping[str, str] | None = None,
    body: bytes | None = None,
    vet: Callable[[str], None] | None = None,
    context: ssl.SSLContext | None = None,
) -> Iterator[HTTPResponse]:
    """Send a GET, or with `body` a POST, and yield the reply.

    No redirect is followed, and nothing is sent twice. `seconds` covers looking up the name and
    reading the reply too. Give each `read` a limit. `vet` sees each of the host's addresses, and
    may raise. `context` says which certificates to trust, if not the system's.

    The request goes through the outbound proxy, if the environment names one. That looks the name
    up again, and only TLS proves that it reached what `vet` saw. So vetted plain http goes direct.
    """
    deadline, target = time.monotonic() + seconds, Target.of(url)
    scheme = "https" if target.is_secure else "http"
    proxy = proxy_for(scheme, target.host, target.port) if target.is_secure or not vet else None
    if proxy and vet:
        for address in network.resolve(target.host, deadline):
            vet(address)
    first = proxy or target
    with (
        closing(HTTPConnection(target.host, target.port)) as web,
        network.connected(first.host, first.port, deadline, None if proxy else vet) as plain,
    ):
        web.sock, path = plain, target.path
        sent = {"Host": target.authority, "User-Agent": "mylib", **(headers or {})}
        if target.is_secure:
            if proxy:
                proxy.tunnel(plain, target.host, target.port)
            context = context or ssl.create_default_context()
            web.sock = context.wrap_socket(plain, server_hostname=target.host)
        elif proxy:
            path, sent = f"http://{target.authority}{path}", sent | proxy.headers
        web.request("GET" if body is None else "POST", path, body, sent)
        with web.getresponse() as reply:
            yield reply


def redirect_of(reply: HTTPResponse, url: str) -> str:
    """Return where the reply to `url` points, if it is a redirect."""
    location = reply.headers.get("Location") if reply.status in _REDIRECTS else None
    return urljoin(url, quote(location, _URL_CHARACTERS, encoding="latin-1")) if location else ""
