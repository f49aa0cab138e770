"""Three ways to look text up. Each has an item for each database, and finds their numbers."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain


class Words:
    """For each word, the databases that have it."""

    def __init__(self, of_each: Iterable[Iterable[str]]) -> None:
        found = defaultdict(list)
        for number, words in enumerate(of_each):
            for word in set(words):
                found[word].append(number)
        self._numbers = {word: tuple(numbers) for word, numbers in found.items()}
        self.all = sorted(found)

    def having(self, *words: str) -> list[int]:
        return list(chain.from_iterable(self._numbers.get(word, ()) for word in words))

    def starting(self, start: str) -> list[int]:
        first, last = (bisect_left(self.all, each) for each in (start, start + "\U0010ffff"))
        return self.having(*self.all[first:last])


class Texts:
    """A text for each database that has one. Chinese has no spaces, so it is searched like this."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._texts = [(number, text) for number, text in enumerate(texts) if text]

    def containing(self, part: str) -> list[int]:
        return [number for number, text in self._texts if part in text]


class Runs:
    """Names with their words run together, so that it does not matter where spaces were typed."""

    def __init__(self, of_each: Iterable[Iterable[Sequence[str]]]) -> None:
        names = [(number, words) for number, each in enumerate(of_each) for words in each]
        self._numbers = [number for number, _words in names]
        self._text = "".join("".join(words) + "\n" for _number, words in names)
        # The places in the text at which each name starts, and a 1 where a word starts or ends.
        self._starts: list[int] = []
        self._edges = bytearray(len(self._text))
        at = 0
        for _number, words in names:
            self._starts.append(at)
            for word in (*words, "\n"):
                self._edges[at] = 1
                at += len(word)

    def find(self, part: str) -> Iterator[tuple[int, bool, bool]]:
        """Yield each place at which `part` begins a word.

        That is the database's number, whether it starts the name, and whether it ends a word.
        """
        at = -1
        while (at := self._text.find(part, at + 1)) >= 0:
            if self._edges[at]:
                name = bisect_right(self._starts, at) - 1
                ends_word = bool(self._edges[at + len(part)])
                yield self._numbers[name], at == self._starts[name], ends_word
