"""Narrowing a list by subject, type, publisher, new and trial. The filters combine."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from mylib.errors import Refusal
from mylib.i18n import _, current_language
from mylib.services.browsing.entries import Entry, entries
from mylib.text import normalise, sort_key
from mylib.work import Work

TERMS = ("subject", "type", "publisher")
FLAGS = ("new", "trial")
_YES = ("1", "true", "yes", "on")
_NO = ("", "0", "false", "no", "off")

Mark = tuple[str, str]


class Term(NamedTuple):
    """A subject, a type or a publisher."""

    # As the databases carry it, and as links name it.
    name: str
    title: str


class Option(NamedTuple):
    name: str
    title: str
    databases: int
    is_chosen: bool


class Filters:
    """The filters in a query. A term may be given in any case, by its Chinese name,
    or by a name that it had before.
    """

    def __init__(self, work: Work, query: Mapping[str, str]) -> None:
        self._terms, aliases = _vocabulary(work)
        # Each filter in use, with its value as links give it.
        self.values: dict[str, str] = {}
        self.titles: dict[str, str] = {}
        self._wanted: dict[str, frozenset[Mark]] = {}
        for kind in TERMS:
            if typed := normalise(query.get(kind, "")):
                marks = aliases.get((kind, typed), [])
                term = self._terms[marks[0]] if marks else Term(query[kind], query[kind])
                # Several terms may share a Chinese name, and a link must keep them all.
                self.values[kind] = query[kind] if len(marks) > 1 else term.name
                self.titles[kind], self._wanted[kind] = term.title, frozenset(marks)
        for flag, title in zip(FLAGS, (_("New"), _("Trial")), strict=True):
            if _is_on(flag, query.get(flag, "")):
                self.values[flag], self.titles[flag] = "1", str(title)
                self._wanted[flag] = frozenset({(flag, "1")})

    def apply(self, among: Iterable[Entry], but: str = "") -> list[Entry]:
        """Return the entries that pass every filter, leaving out the filter `but`."""
        found = list(among)
        for kind, marks in self._wanted.items():
            if kind != but:
                found = [entry for entry in found if not marks.isdisjoint(entry.marks)]
        return found

    def options(self, kind: str, among: Iterable[Entry]) -> list[Option]:
        """Return, from A to Z, the terms of one kind that would leave something in the list."""
        counts = Counter(mark for entry in self.apply(among, but=kind) for mark in entry.marks)
        chosen = self._wanted.get(kind, frozenset())
        return [
            Option(*term, counts[mark], mark in chosen)
            for mark, term in self._terms.items()
            if mark[0] == kind and (mark in counts or mark in chosen)
        ]

    def best_bets(self, among: Iterable[Entry]) -> list[Entry]:
        """Return the entries that editors recommend for the chosen subject."""
        chosen = self._wanted.get("subject", frozenset())
        return [
            entry
            for entry in among
            if any(("subject", normalise(each)) in chosen for each in entry.best_bet_for)
        ]


def _is_on(flag: str, typed: str) -> bool:
    if normalise(typed) not in _YES + _NO:
        raise Refusal(_("Give {name} as 1, or leave it out.", name=flag), field=flag)
    return normalise(typed) in _YES


def _vocabulary(work: Work) -> tuple[dict[Mark, Term], dict[Mark, list[Mark]]]:
    """Return every term from A to Z, and the terms that each normalised name may mean."""

    def make() -> tuple[dict[Mark, Term], dict[Mark, list[Mark]]]:
        library = work.library
        terms: dict[Mark, Term] = {}
        for entry in entries(work):
            for kind, names in (("subject", entry.subjects), ("type", entry.types)):
                for name in names:
                    terms.setdefault((kind, normalise(name)), Term(name, library.term_title(name)))
            if name := entry.publisher:
                terms.setdefault(("publisher", normalise(name)), Term(name, name))
        aliases = {mark: [mark] for mark in terms}
        for mark, term in terms.items():
            chinese = normalise(library.terms_zh.get(term.name, ""))
            if chinese not in ("", mark[1]) and mark[0] != "publisher":
                aliases.setdefault((mark[0], chinese), []).append(mark)
        for (field, former), name in library.renamed_terms.items():
            # Other sites keep their links and frames after a term has been renamed.
            kind = field.removesuffix("s")
            if (mark := (kind, normalise(name))) in terms:
                aliases.setdefault((kind, normalise(former)), [mark])
        return dict(sorted(terms.items(), key=lambda pair: sort_key(pair[1].title))), aliases

    return work.cached("vocabulary", current_language.get(), make)
