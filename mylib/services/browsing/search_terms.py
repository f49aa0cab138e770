"""How well each database matches one word, or one Chinese character, of a query.

A match in a name counts in multiples of `NAME`, so no number of other matches adds up to one.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from rapidfuzz import process
from rapidfuzz.distance import OSA

from mylib.services.browsing import search_words as lexicon
from mylib.services.browsing.search_index import Index
from mylib.text import syllables

NAME = 1000
WORD_OF_NAME = 12 * NAME
TAG = 6
_DESCRIPTION = 3
# A word that this many databases have is taken to be spelt as it was meant.
_COMMON = 100
# By the databases' numbers.
Scores = dict[int, int]
# A score, and the databases that earn it.
Reading = tuple[int, Iterable[int]]


def best_of(readings: Iterable[Reading]) -> Scores:
    scores: Scores = {}
    for score, numbers in sorted(readings, key=lambda reading: reading[0]):
        scores.update(dict.fromkeys(numbers, score))
    return scores


def merged(some: Scores, others: Scores) -> Scores:
    return some | {n: score for n, score in others.items() if score > some.get(n, 0)}


def nearest(typed: str, among: Sequence[str], most_edits: int) -> list[tuple[str, int]]:
    """Return the texts within so many wrong, missing, extra or swapped letters, with how many."""
    found = process.extract(typed, among, scorer=OSA.distance, score_cutoff=most_edits, limit=20)
    return [(text, int(edits)) for text, edits, _position in found]


class Terms:
    """Matches the terms of one query, and remembers them for its later and looser tries."""

    def __init__(self, index: Index) -> None:
        self._index = index
        self._as_typed = cache(self._word_as_typed)
        self._mistyped = cache(self._word_mistyped)
        self._characters = cache(self._chinese_as_typed)
        self._sounds = cache(self._chinese_by_sound)

    def word(self, word: str, joined: Sequence[str] = (), is_loose: bool = False) -> Scores:
        """Match a word. `joined` is what it makes with each neighbour, in case a space is stray."""
        index, found = self._index, self._as_typed(word)
        guesses = [reading for each in joined for reading in self._whole_word(each, less=1)]
        if index.drafts.issuperset(found) or (is_loose and len(found) < _COMMON):
            guesses += self._mistyped(word)
        if is_loose and (stem := lexicon.stem(word)) != word:
            guesses += self._start_of_word(stem, less=2)
        if is_loose and joined:
            guesses += self._beside_other_words(word, is_unknown=not found)
        if not any(numbers for _score, numbers in guesses):
            return found
        return merged(found, best_of(guesses))

    def chinese(self, run: str) -> Scores:
        return best_of(self._characters(run))

    def character(self, run: str, at: int, is_loose: bool = False) -> Scores:
        """Match one character of a run of Chinese, together with the one before or the one after.

        So a run matches wherever its words are, with no dictionary to say where they end.
        """
        pairs = {run[max(at - 1, 0) :][:2], run[min(at, max(len(run) - 2, 0)) :][:2]}
        readings = [reading for pair in pairs for reading in self._characters(pair)]
        if is_loose:
            # Chinese shortens a name to some of its characters, as in 社科 for 社会科学.
            readings.append((4 * NAME, self._index.chinese_names.containing(run[at])))
            readings += [reading for pair in pairs for reading in self._sounds(pair)]
        return best_of(readings)

    def _word_as_typed(self, word: str) -> Scores:
        index = self._index
        readings = [*self._whole_word(word), *self._start_of_word(word)]
        readings += [r for form in lexicon.other_forms(word) for r in self._whole_word(form, 1)]
        if len(word) > 1:
            readings.append((10 * NAME, index.initials.having(word)))
            readings.append((TAG - 1, index.pinyin_initials.containing(word)))
        if len(word) > 2:
            readings.append((TAG + 1, index.initials.starting(word)))
        if len(word) > 3:
            readings.append((8 * NAME, [number for number, _, _ in index.runs.find(word)]))
        if len(word) > 4:
            # Chemistry should find Biochemistry, but ERIC not American.
            longer = [each for each in index.names.all if word in each]
            readings.append((3 * NAME, index.names.having(*longer)))
        return best_of(readings)

    def _whole_word(self, word: str, less: int = 0) -> Iterator[Reading]:
        index = self._index
        yield WORD_OF_NAME - less * NAME, index.names.having(word)
        yield (9 - less) * NAME, index.pieces.having(word)
        yield TAG + 2, index.keywords.having(word)
        yield TAG, index.tags.having(word)
        yield _DESCRIPTION, index.descriptions.having(word)

    def _start_of_word(self, start: str, less: int = 0) -> Iterator[Reading]:
        index = self._index
        yield (8 - less) * NAME, index.names.starting(start)
        yield (7 - less) * NAME, index.pieces.starting(start)
        if len(start) > 1:
            yield TAG - 2, index.tags.starting(start)
        if len(start) > 2:
            yield _DESCRIPTION - 1, index.descriptions.starting(start)

    def _word_mistyped(self, word: str) -> list[Reading]:
        index = self._index
        if len(word) < 3 or not word.isalpha():
            return []
        if len(word) == 3:
            swapped = (word[1] + word[0] + word[2], word[0] + word[2] + word[1])
            return [(7 * NAME, index.names.having(*swapped))]
        # Most short words are one letter from some other, so they are looked for only in names.
        known = index.vocabulary if len(word) > 4 else index.names.all
        near = [pair for pair in nearest(word, known, 1 if len(word) < 8 else 2) if pair[0] != word]
        fewest = min((edits for _text, edits in near), default=0)
        meant = sorted(text for text, edits in near if edits == fewest)[:8]
        readings = [reading for each in meant for reading in self._whole_word(each, 2 + fewest)]
        return readings + list(self._two_words(word))

    def _beside_other_words(self, word: str, is_unknown: bool) -> Iterator[Reading]:
        """Make the guesses that would find too much if no other word had to match as well."""
        index = self._index
        if len(word) == 2:
            yield 7 * NAME, index.initials.starting(word)
        elif is_unknown and (length := len(word)) > 4 and not self._has_near_word(word):
            starts = [each[:length] for each in index.names.all]
            for start, _edits in nearest(word, starts, 1):
                yield 5 * NAME, index.names.starting(start)

    def _has_near_word(self, word: str) -> bool:
        return any(numbers for score, numbers in self._mistyped(word) if score >= NAME)

    def _two_words(self, word: str) -> Iterator[Reading]:
        """Read the word as two whose space is missing."""
        for cut in range(3, min(len(word) - 2, 16)):
            if not any(numbers for _score, numbers in self._whole_word(word[cut:])):
                continue
            first, second = (best_of(self._whole_word(w, 3)) for w in (word[:cut], word[cut:]))
            both = first.keys() & second.keys()
            in_name = {number for number in both if min(first[number], second[number]) >= NAME}
            yield from ((8 * NAME, in_name), (_DESCRIPTION - 1, both))

    def _chinese_as_typed(self, run: str) -> list[Reading]:
        index = self._index
        return [
            (WORD_OF_NAME, index.chinese_names.containing(run)),
            (TAG, index.chinese_tags.containing(run)),
            (6 * NAME, index.chinese_makers.containing(run)),
            (_DESCRIPTION, index.chinese_descriptions.containing(run)),
        ]

    def _chinese_by_sound(self, pair: str) -> list[Reading]:
        """Match traditional characters, and the wrong ones that a pinyin keyboard offers."""
        index, sound = self._index, "".join(syllables(pair))
        if len(pair) < 2 or len(sound) < 4:
            return []
        in_names = [number for number, _, ends_word in index.runs.find(sound) if ends_word]
        return [(8 * NAME, in_names), (TAG - 2, index.tags.starting(sound))]
