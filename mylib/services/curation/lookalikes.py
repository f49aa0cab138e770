"""Finding the databases that look like a vendor's own, and connecting them to it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from mylib.protocols.proxy.hosts import (
    WILDCARD,
    Origin,
    covers_a_university,
    is_shared,
    registrable_domain,
)
from mylib.resources.database import Database
from mylib.resources.vendor import Vendor
from mylib.services.browsing.entries import entries
from mylib.services.curation import editing
from mylib.services.curation.authority import Authority
from mylib.services.curation.staff_search import Criteria, find_databases, host_of
from mylib.services.opening.prefixes import split_prefix
from mylib.services.vendors.vendors import provider_of
from mylib.text import fold, has_chinese
from mylib.work import Work

# Words that say nothing about which vendor it is.
_COMMON = re.compile(
    r"\b(?:the|of|and|for|inc|ltd|llc|plc|gmbh|co|corp|company|limited|group|verlag|press|online|"
    r"publishing|publishers?|publications?|university|library|learning|information|services?|"
    r"digital|databases?|platform|provider|sp|saml|shibboleth|sso|test|production)\b"
    r"|股份|有限|公司|集团|出版社|数据库|平台|服务"
)
_SHORTEST_STEM = 4


class Lookalikes(NamedTuple):
    """The databases at one domain that may be the vendor's."""

    domain: str
    # Whether the domain is the vendor's own, and not only a name or a publisher is alike.
    is_likely: bool
    databases: list[Database]


def lookalikes(work: Work, vendor: Vendor) -> list[Lookalikes]:
    """Return the databases that are not the vendor's yet but look like it, the likeliest first."""
    # All the vendors of a trial share localhost.
    own = set(map(_domain, _hosts_of(work, vendor))) - {"", "localhost"}
    labels = {_label(domain) for domain in own if registrable_domain(domain) == domain}
    words = _words(vendor.name)
    groups = defaultdict(list)
    for database in _not_connected(vendor, (work.library.databases[e.id] for e in entries(work))):
        domain = _domain(host_of(database))
        label = _label(domain)
        is_published = _resembles(database.publisher, words, labels)
        is_akin = label in words or any(_share_a_stem(label, each) for each in (*labels, *words))
        is_its_host = domain in own or [label] == words[:1] or (is_akin and is_published)
        is_likely = is_its_host or database.vendor == vendor.id
        is_named = _resembles(f"{database.name} {database.name_zh}", words, labels)
        if is_likely or is_akin or is_published or is_named:
            is_taken = database.uses_vendor and bool(database.vendor)
            groups[domain, is_likely and not is_taken].append(database)
    found = (Lookalikes(*key, databases) for key, databases in groups.items())
    return sorted(found, key=lambda each: (not each.is_likely, -len(each.databases), each.domain))


def searched(work: Work, by: Authority, vendor: Vendor, text: str) -> list[Lookalikes]:
    """Return the databases that a host, a publisher or some words find, besides the vendor's."""
    asked = Criteria(host=text), Criteria(publisher=text), Criteria(q=text)
    found = dict.fromkeys(each for one in asked for each in find_databases(work, by, one))
    groups = defaultdict(list)
    for database in _not_connected(vendor, found):
        groups[_domain(host_of(database))].append(database)
    return [Lookalikes(domain, False, databases) for domain, databases in groups.items()]


def connect(work: Work, by: Authority, vendor: Vendor, database: Database) -> None:
    """Have readers sign in at the vendor, and no longer go through another proxy's prefix."""
    url = split_prefix(database.url)[1]
    editing.save(work, by, database, {"access": vendor.protocol, "vendor": vendor.id, "url": url})


def _not_connected(vendor: Vendor, databases: Iterable[Database]) -> list[Database]:
    return [each for each in databases if not (each.uses_vendor and each.vendor == vendor.id)]


def _hosts_of(work: Work, vendor: Vendor) -> list[str]:
    """Return the hosts in the vendor's id, in its metadata, and of the databases that it has."""
    urls = [vendor.id]
    if vendor.has_metadata:
        provider = provider_of(work, vendor)
        urls += [each.location for each in (*provider.consumers, *provider.logout_services)]
    its_own = (
        d for d in work.library.databases.values() if d.uses_vendor and d.vendor == vendor.id
    )
    return [*(origin.host for origin in map(Origin.of, urls) if origin), *map(host_of, its_own)]


def _domain(host: str) -> str:
    """Return the domain that one owner has: the host itself, where many share its domain."""
    domain = registrable_domain(host) if host else ""
    if not domain or is_shared(domain) or covers_a_university(WILDCARD + domain):
        return host
    return domain


def _label(domain: str) -> str:
    return domain.partition(".")[0] if domain and registrable_domain(domain) == domain else ""


def _words(name: str) -> list[str]:
    return [word for word in re.findall(r"[^\W_]+", _COMMON.sub(" ", fold(name))) if len(word) > 1]


def _share_a_stem(one: str, other: str) -> bool:
    shorter, longer = sorted((one, other), key=len)
    return len(shorter) >= _SHORTEST_STEM and longer.startswith(shorter)


def _resembles(text: str, words: list[str], labels: set[str]) -> bool:
    """Say whether a name holds the vendor's name or its domain, or is a part of that name."""
    theirs = _words(text)
    if not theirs:
        return False
    if any(has_chinese(a) and (a in b or b in a) for a in words for b in theirs):
        return True
    is_whole_name = bool(words) and (set(words) <= set(theirs) or set(theirs) <= set(words))
    return is_whole_name or not labels.isdisjoint(theirs)
