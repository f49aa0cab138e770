"""The proxy's host name for each vendor origin, and the way back.

| Origin                       | First label                                     |
|------------------------------|-------------------------------------------------|
| `https://www.v.com`          | `www-v-com`, as in EZproxy                      |
| `https://a-b.v.com`          | `a-b-v-com` if it is named, or else `a--b-v-com` |
| `http://v.com`, another port | `http--v-com`, `https8443--v-com`               |
| Longer than a label may be   | `long--` and a hash                             |
"""

import hashlib
import re
from collections.abc import Iterable, Mapping
from urllib.parse import urlsplit

from mylib.protocols.proxy.hosts import (
    DEFAULT_PORTS,
    WILDCARD,
    Origin,
    entries_covering,
    host_name,
)

LONG_PREFIX = "long--"
_LONGEST_LABEL = 63
_SPELT_OUT = re.compile(r"(https?)([1-9][0-9]{1,4})?--(.+)")
_MOST_REMEMBERED = 10_000


class Names:
    """Every worker that is given the same entries makes and reads the same names."""

    def __init__(
        self,
        proxy_url: str,
        entries: Iterable[str],
        named_hosts: Iterable[str] = (),
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        """`named_hosts` keep EZproxy's spelling too. `aliases` are more labels, with their host."""
        parts = urlsplit(proxy_url)
        self.scheme, self.authority, self.host = parts.scheme, parts.netloc, parts.hostname or ""
        self._entries = frozenset(entries)
        exact = {entry for entry in self._entries if not entry.startswith(WILDCARD)}
        domains = {entry.removeprefix(WILDCARD) for entry in self._entries - exact}
        self._named = dict(aliases or {}) | _by_flat_name(exact.union(named_hosts))
        self._domains = _by_flat_name(domains)
        self._parents = {
            entry.removeprefix(WILDCARD)
            for host in exact | domains
            for entry in entries_covering(host)
        }
        self._labels: dict[Origin, str] = {}
        self.long_origins: dict[str, Origin] = {}
        # Long names that were just made. Other workers can read them once they are stored.
        self.unsaved: list[tuple[str, Origin]] = []

    def is_listed(self, host: str) -> bool:
        return not self._entries.isdisjoint(entries_covering(host))

    def has_hosts_within(self, domain: str) -> bool:
        return domain in self._parents

    def authority_for(self, origin: Origin) -> str:
        """Return the host and port at which the proxy serves this origin."""
        return f"{self.label_for(origin)}.{self.authority}"

    def url_for(self, origin: Origin, rest: str = "") -> str:
        return f"{self.scheme}://{self.authority_for(origin)}{rest}"

    def lacks_label(self, origin: Origin) -> bool:
        """Say whether the origin needs a long name, and has not been given one."""
        return not (
            origin in self._labels
            or _long_label(origin) in self.long_origins
            or self._spelt_label(origin)
        )

    def label_for(self, origin: Origin) -> str:
        if origin not in self._labels:
            if len(self._labels) >= _MOST_REMEMBERED:
                self._labels.clear()
                self.long_origins.clear()
            self._labels[origin] = self._spelt_label(origin) or self._new_long_label(origin)
        return self._labels[origin]

    def origin_of(self, label: str) -> Origin | None:
        """Return the listed origin that a label stands for, if there is one."""
        if label in self.long_origins:
            origin: Origin | None = self.long_origins[label]
        elif spelt := _SPELT_OUT.fullmatch(label):
            port = int(spelt[2] or DEFAULT_PORTS[spelt[1]])
            origin = Origin(spelt[1], host_name(_unescaped(spelt[3])), port).if_web()
        else:
            origin = Origin("https", self._named.get(label) or self._under_domain(label), 443)
        return origin if origin and self.is_listed(origin.host) else None

    def _spelt_label(self, origin: Origin) -> str:
        port = "" if origin.port == DEFAULT_PORTS[origin.scheme] else origin.port
        host, labels = origin.host, [_flat(origin.host)]
        for entry in self._entries.intersection(entries_covering(host)) - {host}:
            domain = entry.removeprefix(WILDCARD)
            labels.append(_escaped(host.removesuffix(domain)) + _flat(domain))
        for label in [*sorted(labels, key=len), f"{origin.scheme}{port}--{_escaped(host)}"]:
            # Browsers refuse a label that starts like an international name and is not one.
            is_usable = len(label) <= _LONGEST_LABEL and not label.startswith("xn--")
            if is_usable and self.origin_of(label) == origin:
                return label
        return ""

    def _new_long_label(self, origin: Origin) -> str:
        label = _long_label(origin)
        self.long_origins[label] = origin
        self.unsaved.append((label, origin))
        return label

    def _under_domain(self, label: str) -> str:
        if label in self._domains:
            return self._domains[label]
        for dot in re.finditer(r"(?<!-)-(?!-)", label):
            if domain := self._domains.get(label[dot.end() :]):
                return host_name(f"{_unescaped(label[: dot.start()])}.{domain}")
        return ""


def _long_label(origin: Origin) -> str:
    return LONG_PREFIX + hashlib.sha256(str(origin).encode()).hexdigest()[:32]


def _flat(host: str) -> str:
    return host.replace(".", "-")


def _escaped(host: str) -> str:
    return _flat(host.replace("-", "--"))


def _unescaped(label: str) -> str:
    return "-".join(part.replace("-", ".") for part in label.split("--"))


def _by_flat_name(hosts: Iterable[str]) -> dict[str, str]:
    """Index hosts by EZproxy's spelling. Of two that share one, the last in order has it."""
    return {_flat(host): host for host in sorted(hosts)}
