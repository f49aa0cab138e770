"""The proxy through which this machine reaches the web, named as curl and pip expect it."""

import base64
import socket
from contextlib import suppress
from http.client import HTTPResponse
from ipaddress import ip_address, ip_network
from typing import NamedTuple
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies_environment

_THIS_MACHINE = ("localhost", "127.0.0.0/8", "::1")


class OutboundProxy(NamedTuple):
    host: str
    port: int
    # What it must be sent to let us in.
    headers: dict[str, str]

    def tunnel(self, connection: socket.socket, host: str, port: int) -> None:
        """Have the proxy, at the other end of this connection, join it to the host."""
        target = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        if not target.isprintable() or " " in target:
            raise ValueError(host)
        headers = (f"{name}: {value}" for name, value in {"Host": target, **self.headers}.items())
        connection.sendall("\r\n".join([f"CONNECT {target} HTTP/1.1", *headers, "", ""]).encode())
        with HTTPResponse(connection, method="CONNECT") as reply:
            reply.begin()
            if reply.status // 100 != 2:
                raise ConnectionError(f"the outbound proxy answered HTTP {reply.status}")


def proxy_for(scheme: str, host: str, port: int) -> OutboundProxy | None:
    """Return the proxy that `https_proxy` or `http_proxy` names, unless `no_proxy` has the host.

    This machine itself is never asked for through one.
    """
    named = getproxies_environment()
    exempt = [*_THIS_MACHINE, *named.get("no", "").replace(",", " ").split()]
    if not (url := named.get(scheme)) or any(_covers(each, host, port) for each in exempt):
        return None
    # No message repeats the URL, which may hold a password.
    with suppress(ValueError):
        parts = urlsplit(url if "://" in url else f"http://{url}")
        if parts.scheme == "http" and parts.hostname:
            secret = f"{unquote(parts.username or '')}:{unquote(parts.password or '')}"
            basic = {"Proxy-Authorization": f"Basic {base64.b64encode(secret.encode()).decode()}"}
            return OutboundProxy(parts.hostname, parts.port or 80, basic if parts.username else {})
    raise ValueError(f"{scheme}_proxy must be of the form http://HOST:PORT")


def _covers(entry: str, host: str, port: int) -> bool:
    """Say whether an entry of no_proxy names the host: as a domain, an address or a range."""
    name = entry.lower().removesuffix(f":{port}")
    with suppress(ValueError):
        return ip_address(host) in ip_network(name.strip("[]"), strict=False)
    return entry == "*" or f".{host.rstrip('.')}".endswith(f".{name.lstrip('*.')}")
