"""The A-Z export of LibGuides, which separates subjects with commas that some names contain."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from mylib.tables.headers import plain

_OWN_HEADERS = {"useproxy", "friendlyurl", "altnameskeywords", "mapct"}


def is_libguides(headers: Sequence[str]) -> bool:
    return len(_OWN_HEADERS.intersection(map(plain, headers))) >= 2


def comma_pieces(text: str) -> list[str]:
    return [piece.strip() for piece in text.split(",") if piece.strip()]


class SubjectSplitter:
    """Finds the names with a comma from the whole column.

    LibGuides sorts each list. So a piece that is out of order, and that always follows the same
    piece, is the rest of that piece's name.
    """

    def __init__(self, cells: Iterable[str], known: Iterable[str] = ()) -> None:
        lists = [comma_pieces(cell) for cell in cells]
        self._joined = {pair for name in known for pair in pairwise(comma_pieces(name))}
        if sum(map(_in_order, lists)) < 0.75 * len(lists):
            return
        before = defaultdict(set)
        for pieces in lists:
            for first, second in pairwise(["", *pieces]):
                before[second].add(first)
        bound = {piece for piece, others in before.items() if len(others) == 1}
        pairs = {pair for pieces in lists for pair in pairwise(pieces) if pair[1] in bound}
        self._joined |= {pair for pair in pairs if not _in_order(pair)}
        for pieces in lists:
            for first, second, third in zip(pieces, pieces[1:], pieces[2:], strict=False):
                stray = _in_order([first, third]) and not _in_order([second, third])
                if stray and second in bound and (second, third) not in self._joined:
                    self._joined.add((first, second))

    def __call__(self, cell: str) -> list[str]:
        names: list[str] = []
        for previous, piece in pairwise(["", *comma_pieces(cell)]):
            names.append(f"{names.pop()}, {piece}" if (previous, piece) in self._joined else piece)
        return list(dict.fromkeys(names))


def _in_order(pieces: Sequence[str]) -> bool:
    return all(first.casefold() <= second.casefold() for first, second in pairwise(pieces))
