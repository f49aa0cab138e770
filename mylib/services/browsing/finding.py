"""One answer to a reader's query and filters, for the pages, the embedded list and the API."""

from collections import defaultdict
from typing import NamedTuple

from mylib.resources.role import TIERS
from mylib.services.browsing.entries import Entry
from mylib.services.browsing.filters import Filters
from mylib.services.browsing.listing import Listing, Need
from mylib.services.browsing.search import search
from mylib.work import Work

_NEAREST_FIRST = ("", *TIERS, None)


class Found(NamedTuple):
    # In A-Z order, or with a query the best match first.
    entries: list[Entry]
    # The same before the filters.
    unfiltered: list[Entry]
    # The published matches that are closed to the reader, by what would open them.
    closed: dict[Need, list[Entry]]
    # How many published databases match before the filters, open or closed.
    held: int


def find(
    work: Work, shown: Listing, filters: Filters, query: str = "", folder_key: str = ""
) -> Found:
    """Return what matches.

    The closed databases are searched along with the others, so that a name which is spelt right
    is never taken for a misspelling of something open.
    """
    among = [entry for entry in shown.published if not folder_key or folder_key in entry.folders]
    matches = search(work, among, query) if query else among
    listed = []
    closed = defaultdict(list)
    for entry in filters.apply(matches):
        if entry.id in shown.outcomes:
            listed.append(entry)
        else:
            closed[shown.needs[entry.id]].append(entry)
    needs = sorted(closed, key=lambda need: (_NEAREST_FIRST.index(need.tier), need.visit))
    unfiltered = [entry for entry in matches if entry.id in shown.outcomes]
    return Found(listed, unfiltered, {need: closed[need] for need in needs}, len(matches))
