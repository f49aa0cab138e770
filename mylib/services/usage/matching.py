"""Which of our databases a vendor's name for a platform or a database stands for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from mylib.ledger import usage
from mylib.text import fold, normalise
from mylib.work import Work

_WORDS = re.compile(r"[^\W_]+|[+#]")
_BRACKETED = re.compile(r"\s*[(（\[][^()（）\[\]]*[)）\]]\s*$")


def by_spelling(work: Work, platform: str, name: str) -> str | None:
    """Return the id of the one database that is called so, or None if none or several are.

    An empty `name` asks about the platform itself. "Scopus (Elsevier)" is called "Scopus" too,
    unless another database is called exactly that.
    """
    spellings = [f"{name} {platform}", f"{platform} {name}", name] if name else [platform]
    for index in work.cached("usage names", None, lambda: _indexes(work)):
        for spelling in spellings:
            if found := index.get(_plain(spelling)):
                return next(iter(found)) if len(found) == 1 else None
    return None


def expected(work: Work, names: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """Return the database that each platform and name would count for, or "" if none."""
    remembered: dict[str, dict[str, str | None]] = {}
    found = {}
    for platform, name in names:
        if (key := normalise(platform)) not in remembered:
            rows = usage.names_on(work.ledger, key)
            remembered[key] = {row.name_key: row.database for row in rows}
        ours = remembered[key].get(normalise(name))
        ours = by_spelling(work, platform, name) if ours is None else ours
        found[platform, name] = ours if ours and ours in work.library.databases else ""
    return found


def decide(work: Work, databases: Mapping[tuple[str, str], str]) -> None:
    """Remember staff's word on what each platform and name is. "" says that it is none of ours."""
    for (platform, name), ours in databases.items():
        keys = {"platform_key": normalise(platform), "name_key": normalise(name)}
        usage.add_names(work.ledger, [{**keys, "platform": platform, "name": name}])
        usage.match(work.ledger, {work.ledger.value(usage.ALL_NAMES.filter_by(**keys)): ours})


def match_undecided(work: Work) -> None:
    """Match the names that fitted no database when they were loaded, and fit one now."""
    rows = work.ledger.rows(usage.ALL_NAMES.filter_by(database=None))
    found = {row.id: by_spelling(work, row.platform, row.name) for row in rows}
    usage.match(work.ledger, {key: ours for key, ours in found.items() if ours}, True)


def _indexes(work: Work) -> list[dict[str, set[str]]]:
    """Index the databases' ids by name, by other names, and by name without its brackets."""
    indexes: list[dict[str, set[str]]] = [defaultdict(set) for _each in range(3)]
    for database in work.library.databases.values():
        own = database.name, database.name_zh
        bare = [_BRACKETED.sub("", name) for name in own]
        for index, names in zip(indexes, (own, database.other_names, bare), strict=True):
            for key in filter(None, map(_plain, names)):
                index[key].add(database.id)
    return indexes


def _plain(name: str) -> str:
    words = _WORDS.findall(fold(re.sub("[®™©]", "", name)).replace("&", " and "))
    return "".join(words[1:] if words[:1] == ["the"] else words)
