"""The lists of subjects and types: picking from them, renaming, merging and translating.

A term exists while some database carries it. Changing one changes all of those databases, so it
takes the right to edit them all.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mylib.errors import Conflict, Forbidden, NotFound, Refusal
from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.resources.database import TERM_FIELDS, Database
from mylib.resources.library import Library
from mylib.services.curation import catalogue
from mylib.services.curation.authority import Authority
from mylib.services.curation.bin import databases_in
from mylib.services.curation.node_values import cleaned
from mylib.text import normalise, sort_key
from mylib.work import Work

KINDS = ("subjects", "types")


def counts(library: Library, kind: str) -> Counter[str]:
    return Counter(name for each in library.databases.values() for name in getattr(each, kind))


def in_order(library: Library, names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: sort_key(library.term_title(name)))


def all_names(library: Library) -> frozenset[str]:
    return frozenset(name for kind in KINDS for name in counts(library, kind))


def carriers(library: Library, kind: str, name: str) -> list[Database]:
    """Return the databases that name the term in any field."""
    fields = _fields_of(kind)
    return [d for d in library.databases.values() if any(name in getattr(d, f) for f in fields)]


def former_names(library: Library, kind: str, name: str) -> list[str]:
    renamed = library.renamed_terms.items()
    return sorted(old for (its_kind, old), new in renamed if (its_kind, new) == (kind, name))


def used_by_others(library: Library, by: Authority) -> frozenset[str]:
    """Return the terms of the databases that they do not edit, even those in the bin.

    A subject and a type of one name count together, since they share their Chinese name.
    """
    deleted = (each for entry in library.bin.values() for each in databases_in(entry.node))
    theirs = (each for each in (*library.databases.values(), *deleted) if not by.may_edit(each))
    return frozenset(name for each in theirs for f in TERM_FIELDS for name in getattr(each, f))


class Vocabulary:
    """Finds the listed term that is meant, in any case, in Chinese, or by a former name."""

    def __init__(self, library: Library) -> None:
        self._listed = {kind: counts(library, kind) for kind in KINDS}
        self._meanings = {
            kind: {normalise(written): name for written, name in self._spellings(library, kind)}
            for kind in KINDS
        }
        self._library = library

    def _spellings(self, library: Library, kind: str) -> Iterator[tuple[str, str]]:
        # The later ones win, so a listed name comes last, and the commonest last of all.
        names = [name for name, _count in reversed(self._listed[kind].most_common())]
        yield from ((library.terms_zh[name], name) for name in names if name in library.terms_zh)
        yield from ((old, new) for (k, old), new in library.renamed_terms.items() if k == kind)
        yield from zip(names, names, strict=True)

    def meaning(self, kind: str, written: str) -> str:
        name = self._library.current_term(kind, written)
        if name != written or name in self._listed[kind]:
            return name
        return self._meanings[kind].get(normalise(written), written)

    def settled(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return a database's values, with its terms as the lists have them."""
        settled = dict(values)
        for field in TERM_FIELDS.keys() & values.keys():
            names = (self.meaning(TERM_FIELDS[field], name) for name in values[field])
            settled[field] = tuple(dict.fromkeys(names))
        return settled


def require_listed(library: Library, kind: str, name: str) -> None:
    if name not in counts(library, kind):
        raise NotFound(_("No database has “{name}” any more.", name=name))


def rename(work: Work, by: Authority, kind: str, old: str, name: str, name_zh: str) -> None:
    """Give a term a name that no other has, and its Chinese name."""
    library = work.library
    require_listed(library, kind, old)
    values = cleaned({"name": name, "name_zh": name_zh})
    new = values["name"]
    if new == old:
        translate(work, by, {old: values["name_zh"]})
        return
    for other in counts(library, kind):
        if other != old and normalise(other) == normalise(new):
            message = _("“{name}” is in the list already. Merge the two instead.", name=other)
            raise Conflict(message, field="name")
    _replace(work, by, kind, old, new)
    if values["name_zh"]:
        translate(work, by, {new: values["name_zh"]})
    work.audit(Kind.CATALOGUE, _("“{old}” was renamed “{new}”.", old=old, new=new))


def merge(work: Work, by: Authority, kind: str, old: str, into: str) -> None:
    """Replace a term with another of the list, which stays as it is and may be anyone's."""
    for name in (old, into):
        require_listed(work.library, kind, name)
    if old == into:
        raise Refusal(_("Choose from the list."), field="into")
    _replace(work, by, kind, old, into)
    work.audit(Kind.CATALOGUE, _("“{old}” was merged into “{new}”.", old=old, new=into))


def translate(work: Work, by: Authority, chinese: Mapping[str, str]) -> None:
    """Set the Chinese names of these terms. An empty one removes it."""
    library = work.library
    wanted = {name: cleaned({"name_zh": text})["name_zh"] for name, text in chinese.items()}
    changes = {name: zh for name, zh in wanted.items() if zh != library.terms_zh.get(name, "")}
    if changes:
        _require_own(library, by, changes)
        library.terms_zh = {name: zh for name, zh in {**library.terms_zh, **changes}.items() if zh}
    for name, zh in changes.items():
        note = _("The Chinese name of “{name}” is now “{chinese}”.", name=name, chinese=zh)
        work.audit(Kind.CATALOGUE, note)


def forget_former_name(work: Work, by: Authority, kind: str, former: str) -> None:
    """Free a former name, so that it can be a term of its own again."""
    library = work.library
    if current := library.renamed_terms.get((kind, former)):
        _require_own(library, by, [current])
        kept = library.renamed_terms.items()
        library.renamed_terms = {key: new for key, new in kept if key != (kind, former)}
        note = _("“{old}” no longer leads to “{new}”.", old=former, new=current)
        work.audit(Kind.CATALOGUE, note)


def _replace(work: Work, by: Authority, kind: str, old: str, new: str) -> None:
    library = work.library
    _require_own(library, by, [old])
    # So that no edit at the same moment can store the old name.
    library.revise()
    renamed = {
        key: new if (key[0], name) == (kind, old) else name
        for key, name in library.renamed_terms.items()
        if key != (kind, new)
    }
    library.renamed_terms = renamed | {(kind, old): new}
    for database in carriers(library, kind, old):
        catalogue.update_node(work, database, **{f: getattr(database, f) for f in _fields_of(kind)})
    if old in library.terms_zh and old not in all_names(library):
        library.terms_zh = {name: zh for name, zh in library.terms_zh.items() if name != old}


def _require_own(library: Library, by: Authority, names: Iterable[str]) -> None:
    for name in sorted(used_by_others(library, by).intersection(names)):
        message = _(
            "Databases that you do not edit have “{name}” too. "
            "A manager, or an editor of the whole catalogue, can change it.",
            name=name,
        )
        raise Forbidden(message)


def _fields_of(kind: str) -> list[str]:
    return [field for field, its_kind in TERM_FIELDS.items() if its_kind == kind]
