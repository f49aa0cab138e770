"""Counting what readers looked for and did not find, with no link to who looked."""

import logging
import re
import threading
from collections import Counter
from concurrent.futures import wait
from weakref import WeakKeyDictionary

from mylib.deadlines import in_background
from mylib.i18n import _
from mylib.ledger import Ledger, missed_searches
from mylib.ledger.events import Kind
from mylib.retries import once
from mylib.text import is_printable, normalise
from mylib.work import Work

log = logging.getLogger(__name__)

LONGEST_QUERY = 80
_MOST_WAITING = 500
_WAIT_SECONDS = 0.02
_YEARS = re.compile(r"(?<![\w-])(?:1[5-9]|20)\d\d ?[-–—~至] ?(?:1[5-9]|20)\d\d(?![\d-])")
# An e-mail address, a web address (which may hold a token), or five digits close together.
_PERSONAL = re.compile(r"@|[(\[] ?at ?[)\]]|://|\d(?:(?:[\W_]{0,3}|[a-z]{1,2})\d){4}")

_lock = threading.Lock()
# What waits to be written. A ledger is listed for as long as a thread is writing to it.
_waiting: WeakKeyDictionary[Ledger, Counter[tuple[str, str]]] = WeakKeyDictionary()


def count_miss(work: Work, query: str) -> None:
    """Count a search that found nothing, unless its words might identify someone.

    Another thread writes the count, so a slow or failing ledger does not hold up the search.
    """
    query = normalise(query[: 4 * LONGEST_QUERY])
    if _may_be_kept(work, query):
        once(("missed search", query), lambda: _queue(work.ledger, f"{work.today:%Y-%m}", query))


def most_missed(work: Work, months: int) -> list[tuple[str, int]]:
    """Return the queries of that many months, this one included, the most frequent first."""
    year, month = divmod(work.today.year * 12 + work.today.month - months, 12)
    return missed_searches.since(work.ledger, f"{year}-{month + 1:02}")


def dismiss(work: Work, query: str) -> None:
    missed_searches.remove(work.ledger, query)
    work.audit(Kind.CATALOGUE, _("A search that found nothing was taken off the list."))


def _may_be_kept(work: Work, query: str) -> bool:
    if len(query) > LONGEST_QUERY or not is_printable(query) or not any(map(str.isalpha, query)):
        return False
    words = [word for word in query.split() if len(word) > 4 and any(map(str.isdigit, word))]
    is_card = work.settings.card_pattern.fullmatch
    if any(is_card(each) or is_card(each.upper()) for each in (query, *words)):
        return False
    return not _PERSONAL.search(_YEARS.sub("years", query))


def _queue(ledger: Ledger, month: str, query: str) -> None:
    with _lock:
        has_writer = ledger in _waiting
        counts = _waiting.setdefault(ledger, Counter())
        if len(counts) < _MOST_WAITING:
            counts[month, query] += 1
    if not has_writer:
        try:
            wait([in_background(lambda: _write_waiting(ledger))], _WAIT_SECONDS)
        except RuntimeError:  # no thread can be started
            _waiting.pop(ledger, None)


def _write_waiting(ledger: Ledger) -> None:
    while True:
        with _lock:
            if not (counts := _waiting.pop(ledger)):
                return
            _waiting[ledger] = Counter()
        try:
            missed_searches.add(ledger, counts)
        except Exception as error:
            # The error's text could quote a query.
            log.warning("Searches that found nothing were not counted: %s", type(error).__name__)
