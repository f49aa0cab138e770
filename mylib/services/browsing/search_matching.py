"""Which databases a query means, and how surely. Guesses are made only where they are needed."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice

from mylib.services.browsing import search_words as lexicon
from mylib.services.browsing.search_index import Index, Whole
from mylib.services.browsing.search_terms import (
    NAME,
    TAG,
    WORD_OF_NAME,
    Reading,
    Scores,
    Terms,
    best_of,
    merged,
    nearest,
)
from mylib.services.browsing.search_words import is_chinese
from mylib.text import syllables

# Later terms count only as part of a whole name. This bounds the time that a query can take.
_MOST_TERMS = 8
_MOST_GENERIC = 3
_LONGEST_NEAR_NAME = 64
# For each term. A term that is merely a word of the name earns 12.
_WORTH = {
    Whole.NAME: 40,
    Whole.MAIN_PART: 36,
    Whole.OTHER_NAME: 34,
    Whole.CORE: 30,
    Whole.ASIDE: 19,
    Whole.KEYWORD: 9,
}
_REAL_NAMES = (Whole.NAME, Whole.MAIN_PART, Whole.OTHER_NAME)


def matches(index: Index, query: str) -> Scores:
    """Score the whole catalogue, so that a guess does not depend on who is asking."""
    words = lexicon.with_filler_apart(lexicon.words_of(query))
    return _Query(index, words).scores() if words else {}


class _Query:
    def __init__(self, index: Index, words: list[str]) -> None:
        self._index, self._words, self._terms = index, words, Terms(index)
        said = [word for word in words if word not in lexicon.CHATTER]
        said = said or [word for word in words if word not in lexicon.SMALL] or words
        needed = [word for word in said if word not in lexicon.GENERIC] or said[:1]
        self._needed = list(dict.fromkeys(needed))
        self._generic = [word for word in dict.fromkeys(said) if word not in needed]
        self._required = list(islice(self._each_term(), _MOST_TERMS))
        self._unit = NAME * len(self._required)
        plain = [word for word in words if word not in lexicon.SMALL]
        # The query without spaces, and with ever more left out. Each has what that costs.
        self._wholes: dict[str, int] = {}
        for cost, kept in enumerate((words, plain, said, needed)):
            self._wholes.setdefault("".join(kept), cost)
        self._wholes.pop("", None)

    def scores(self) -> Scores:
        found = self._with_every_term(is_loose=False)
        named = best_of(self._named())
        if not self._has(named, at_least=_WORTH[Whole.ASIDE] * self._unit):
            found = merged(found, best_of(self._nearly_named(found)))
        found = merged(found, named)
        if not self._has(found):
            found = merged(found, self._with_every_term(is_loose=True))
        if not self._has(found, at_least=NAME):
            found = merged(found, best_of(self._named_among_other_words()))
        if not self._has(found):
            found = merged(found, self._with_most_terms())
        if not self._has(found):
            found = merged(found, self._with_a_telling_word())
        if not self._has(found):
            found = merged(found, self._with_an_abbreviation())
        return found

    def _has(self, scores: Scores, at_least: int = 1) -> bool:
        """Say whether a database scores this much. Readers cannot see drafts, so none counts."""
        drafts = self._index.drafts
        return any(score >= at_least and n not in drafts for n, score in scores.items())

    def _each_term(self) -> Iterator[Callable[[bool], Scores]]:
        words = self._words
        for word in self._needed:
            if is_chinese(word):
                yield from (partial(self._terms.character, word, at) for at in range(len(word)))
            else:
                at = words.index(word)
                pairs = (words[max(at - 1, 0) : at + 1], words[at : at + 2])
                yield partial(self._terms.word, word, ["".join(p) for p in pairs if len(p) > 1])

    def _with_every_term(self, is_loose: bool) -> Scores:
        first, *others = self._required
        found = first(is_loose)
        for term in others:
            if not found:
                return {}
            scores = term(is_loose)
            found = {n: score + scores[n] for n, score in found.items() if n in scores}
        return self._with_extras(found) if found else {}

    def _with_extras(self, found: Scores) -> Scores:
        """Add what generic words are worth, and the words' standing together in a name."""
        found = dict(found)
        for word in self._generic[:_MOST_GENERIC]:
            scores = self._terms.chinese(word) if is_chinese(word) else self._terms.word(word)
            for number in found.keys() & scores.keys():
                if scores[number] < NAME:
                    found[number] += scores[number] >= TAG
                elif found[number] >= NAME:
                    found[number] += 3 * NAME
        is_phrase = len(self._required) > 1
        together: dict[int, int] = {}
        for whole in self._wholes:
            for number, starts_name, ends_word in self._index.runs.find(whole):
                worth = 8 if starts_name and ends_word else starts_name + 2 * is_phrase
                if worth > together.get(number, 0):
                    together[number] = worth
        for number in found.keys() & together.keys():
            found[number] += together[number] * self._unit
        return found

    def _named(self) -> Iterator[Reading]:
        for whole, cost in self._wholes.items():
            for kind, worth in _WORTH.items():
                yield (worth - cost) * self._unit, self._index.wholes[kind].having(whole)
            for kind in _REAL_NAMES:
                names = self._index.wholes[kind].having(*lexicon.other_forms(whole))
                yield (_WORTH[kind] - 15 - cost) * self._unit, names

    def _nearly_named(self, found: Scores) -> Iterator[Reading]:
        """Find the names that the query is but for a slip or two."""
        has_any, is_in_a_name = self._has(found), self._has(found, 7 * self._unit)
        for whole, cost in self._wholes.items():
            # A Chinese character says as much as two letters do.
            length = len(whole) + sum(map(is_chinese, whole))
            shortest = 10 if is_in_a_name else 5 if whole.isascii() else 8
            if not shortest <= length <= _LONGEST_NEAR_NAME:
                continue
            most = 1 if has_any else 1 + (len(whole) > 6) + (len(whole) > 19)
            sound = "" if has_any or whole.isascii() else "".join(syllables(whole))
            for kind in (*_REAL_NAMES, Whole.CORE, *(() if has_any else (Whole.ASIDE,))):
                names, worth = self._index.wholes[kind], _WORTH[kind] - 10 - cost
                yield worth * self._unit, names.having(sound)
                for text, edits in nearest(whole, names.all, most):
                    yield (worth - 2 * edits) * self._unit, names.having(text)

    def _named_among_other_words(self) -> Iterator[Reading]:
        """Find a database that the query names beside a topic, as in “pubmed diabetes”."""
        words = self._words[: 2 * _MOST_TERMS]
        for first in range(len(words)):
            for last in range(first + 1, min(first + _MOST_TERMS, len(words)) + 1):
                part = words[first:last]
                if len(text := "".join(part)) > 3 and not lexicon.FILLER.issuperset(part):
                    for kind in _REAL_NAMES:
                        yield len(part) * WORD_OF_NAME, self._index.wholes[kind].having(text)

    def _with_a_telling_word(self) -> Scores:
        """Forgive the rest if one word, and only one, starts the names of very few databases."""
        runs, words = self._index.runs, self._needed[:_MOST_TERMS]
        started = ({n for n, *edges in runs.find(w) if all(edges)} for w in words if len(w) > 4)
        telling = [numbers for numbers in started if 0 < len(numbers - self._index.drafts) < 4]
        return dict.fromkeys(telling[0], WORD_OF_NAME) if len(telling) == 1 else {}

    def _with_an_abbreviation(self) -> Scores:
        """Forgive unknown Chinese around what a name has in brackets, as in “南大核心CSSCI”."""
        latin = [word for word in self._needed if not is_chinese(word)]
        if len(latin) != 1 or len(latin[0]) < 3:
            return {}
        return dict.fromkeys(self._index.wholes[Whole.ASIDE].having(latin[0]), WORD_OF_NAME)

    def _with_most_terms(self) -> Scores:
        """Forgive the rest of a longer query, if a name and its tags have more than half of it."""
        if len(self._needed) < 3 and len(self._required) < 4:
            return {}
        each = [{n: s for n, s in term(False).items() if s >= TAG} for term in self._required]
        counts = Counter(chain.from_iterable(each))
        enough = (number for number, count in counts.items() if count > len(each) / 2)
        totals = {number: sum(scores.get(number, 0) for scores in each) for number in enough}
        return {number: total for number, total in totals.items() if total >= NAME}
