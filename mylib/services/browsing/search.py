"""Finding databases by their names, pinyin, initials, tags, publisher or description."""

from collections.abc import Iterable, Mapping
from datetime import timedelta

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.ledger import totals
from mylib.services.browsing import search_words as lexicon
from mylib.services.browsing.entries import Entry
from mylib.services.browsing.search_index import index_of
from mylib.services.browsing.search_matching import matches
from mylib.services.browsing.search_terms import NAME
from mylib.work import Work

LONGEST_QUERY = 200
_WORDS_OF_A_TOPIC = 4
_DAYS_OF_USE = 60


def search(work: Work, among: Iterable[Entry], query: str) -> list[Entry]:
    """Return the entries that the query may mean: by name, then by best bets, then by use."""
    if len(query) > LONGEST_QUERY:
        raise Refusal(_("A search has at most {most} characters.", most=LONGEST_QUERY))
    index = index_of(work)
    # A page asks twice: among the open databases, and among the closed.
    scores = work.cached("matches", query, lambda: matches(index, query), keep=8)
    found = [entry for entry in among if index.numbers[entry.id] in scores]
    if len(found) < 2:
        return found
    words = [
        w for w in lexicon.with_filler_apart(lexicon.words_of(query)) if w not in lexicon.FILLER
    ]
    stems = set(map(lexicon.stem, words[:_WORDS_OF_A_TOPIC]))
    asked = _subjects_asked(work, {each for entry in found for each in entry.best_bet_for}, stems)
    opens = _recent_opens(work)

    def rank(entry: Entry) -> tuple[int, ...]:
        in_name, elsewhere = divmod(scores[index.numbers[entry.id]], NAME)
        # Among equals, a database that is about the topic says so at the start of its description.
        summary = "" if in_name else entry.summary.lower()
        return (
            in_name,
            not asked.isdisjoint(entry.best_bet_for),
            elsewhere,
            bool(entry.best_bet_for) or entry.featured,
            opens.get(entry.id, 0),
            sum(map(summary.count, stems)),
            -len(entry.name),
        )

    return sorted(found, key=rank, reverse=True)


def _subjects_asked(work: Work, subjects: Iterable[str], stems: set[str]) -> set[str]:
    """Return the subjects that have one of the stems in their English or their Chinese name."""
    chinese = work.library.terms_zh
    return {
        subject
        for subject in subjects
        for word in lexicon.words_of(subject, chinese.get(subject, ""))
        for stem in stems
        if (stem in word if lexicon.is_chinese(word) else lexicon.stem(word) == stem)
    }


def _recent_opens(work: Work) -> Mapping[str, int]:
    """Count each database's opens in this month and about the two before, as last totalled."""

    def count() -> Mapping[str, int]:
        days = (work.today - timedelta(days=ago) for ago in range(_DAYS_OF_USE))
        months = sorted(set(map(totals.month_of, days)))
        return totals.summed(work.ledger, totals.Measure.DATABASE, months)

    key = (work.today, totals.totalled_until(work.ledger))
    return work.cached("recent opens", key, count, keep=1)
