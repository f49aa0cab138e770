"""A reader's list: what the decision lets them see, and what would open the rest."""

from collections import Counter
from typing import NamedTuple

from mylib.i18n import current_language
from mylib.resources.database import Database
from mylib.resources.ways_in import Access
from mylib.security.channel import Channel
from mylib.security.decision import LISTED, Circumstances, Outcome, decide
from mylib.security.free_access import leads_through_a_proxy
from mylib.services.browsing.entries import Entry, entries
from mylib.services.opening.explain import tier_that_opens
from mylib.services.opening.prefixes import kept_prefix
from mylib.work import Work


class Need(NamedTuple):
    """What stands between a reader and a published database."""

    # The lowest tier that would entitle them. It is empty if they are, and None if no tier would.
    tier: str | None
    visit: bool


class Listing(NamedTuple):
    entries: list[Entry]
    # By database id, for those that are listed.
    by_id: dict[str, Entry]
    outcomes: dict[str, Outcome]
    # By database id, for those that are published but closed to this reader.
    needs: dict[str, Need]
    # The listed and the closed together, in A-Z order.
    published: list[Entry]
    folder_counts: Counter[str]
    # Whether there is a list, and all of it opens from here with no other password.
    opens_at_once: bool

    @property
    def more_with_tier(self) -> Counter[str]:
        """How many databases each tier would add to the list, beyond the tiers below it."""
        return Counter(need.tier for need in self.needs.values() if need.tier and not need.visit)


def listing(work: Work, given: Circumstances) -> Listing:
    key = (given, current_language.get())
    return work.cached("listing", key, lambda: _listing(work, given), keep=128)


def _listing(work: Work, given: Circumstances) -> Listing:
    library = work.library
    outcomes, needs = {}, {}
    for database in library.databases.values():
        outcome = decide(library, database, given)
        if outcome in LISTED:
            outcomes[database.id] = outcome
        elif outcome is Outcome.ONSITE_ONLY:
            needs[database.id] = Need("", visit=True)
        elif outcome is Outcome.NOT_ENTITLED:
            must_visit = database.onsite_only and given.channel is not Channel.ONSITE
            needs[database.id] = Need(tier_that_opens(database, given) or None, must_visit)
    published = [entry for entry in entries(work) if entry.id in outcomes or entry.id in needs]
    shown = [entry for entry in published if entry.id in outcomes]
    is_smooth = all(
        outcomes[entry.id] is Outcome.OPEN
        and not (entry.needs_proxy and given.channel is Channel.INTERNET)
        and not _asks_again(work, library.databases[entry.id], given.channel)
        for entry in shown
    )
    return Listing(
        shown,
        {entry.id: entry for entry in shown},
        outcomes,
        needs,
        published,
        Counter(key for entry in shown for key in entry.folders),
        opens_at_once=bool(shown) and is_smooth and not kept_prefix(work),
    )


def _asks_again(work: Work, database: Database, channel: Channel) -> bool:
    """Say whether another proxy or a VPN client may ask the reader for a password of its own."""
    if database.uses_gateway:
        gateway = work.library.gateways[database.gateway]
        return channel is Channel.INTERNET and not gateway.launch_url
    return database.access == Access.LINK and leads_through_a_proxy(work.library, database.url)
