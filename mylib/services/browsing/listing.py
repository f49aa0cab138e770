"""A reader's list: what the decision lets them see, and how much more there is."""

from collections import Counter
from typing import NamedTuple

from mylib.i18n import current_language
from mylib.security.decision import LISTED, Circumstances, Outcome, decide
from mylib.security.principals import principals_of_roles
from mylib.services.browsing.entries import Entry, entries
from mylib.services.opening.explain import tier_that_opens
from mylib.work import Work


class Listing(NamedTuple):
    entries: list[Entry]
    # By database id, for those that are listed.
    outcomes: dict[str, Outcome]
    folder_counts: Counter[str]
    subject_counts: Counter[str]
    # By the lowest tier that would add them to the list.
    more_with_tier: Counter[str]
    more_on_site: int


def listing(work: Work, given: Circumstances) -> Listing:
    key = (given, current_language.get())
    return work.cached("listing", key, lambda: _listing(work, given), keep=128)


def _listing(work: Work, given: Circumstances) -> Listing:
    library = work.library
    outcomes, more_on_site = {}, 0
    more_with_tier: Counter[str] = Counter()
    for database in library.databases.values():
        outcome = decide(library, database, given)
        if outcome in LISTED:
            outcomes[database.id] = outcome
        elif outcome is Outcome.ONSITE_ONLY:
            more_on_site += 1
        elif outcome is Outcome.NOT_ENTITLED and (tier := tier_that_opens(database, given)):
            raised = given._replace(principals=given.principals | principals_of_roles([tier]))
            if decide(library, database, raised) in LISTED:
                more_with_tier[tier] += 1
    shown = [entry for entry in entries(work) if entry.id in outcomes]
    return Listing(
        shown,
        outcomes,
        Counter(key for entry in shown for key in entry.folders),
        Counter(subject for entry in shown for subject in entry.subjects),
        more_with_tier,
        more_on_site,
    )
