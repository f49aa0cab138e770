"""The one decision: may this reader open this database, from this address, now?"""

from collections.abc import Iterable
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from mylib.ledger import pools
from mylib.resources.acl import OpenOn, Rule, lasts, rule_principal
from mylib.resources.database import Database
from mylib.resources.library import Library
from mylib.resources.reader import Reader
from mylib.resources.ways_in import WAYS_IN
from mylib.security.channel import Channel
from mylib.security.free_access import is_free
from mylib.security.principals import ACL, principals_of, principals_of_roles
from mylib.work import Work


class Outcome(StrEnum):
    """What the decision says, from the nearest to opening to the furthest."""

    OPEN = "open"
    DAILY_LIMIT = "daily_limit"
    TRAFFIC_EXHAUSTED = "traffic_exhausted"
    VENDOR_STOPPED = "vendor_stopped"
    ONSITE_ONLY = "onsite_only"
    NOT_ENTITLED = "not_entitled"
    ENDED = "ended"
    NOT_STARTED = "not_started"
    DRAFT = "draft"
    DISABLED = "disabled"


PAUSED = frozenset({Outcome.TRAFFIC_EXHAUSTED, Outcome.DAILY_LIMIT, Outcome.VENDOR_STOPPED})
LISTED = PAUSED | {Outcome.OPEN}
UNPUBLISHED = frozenset({Outcome.DRAFT, Outcome.NOT_STARTED, Outcome.ENDED})


class Circumstances(NamedTuple):
    """All that the decision knows besides the tree, and so a complete key for any cache."""

    principals: frozenset[str]
    channel: Channel
    today: date
    pools_with_traffic: frozenset[str]
    at_daily_limit: bool = False
    disabled: bool = False
    # It changes no outcome, only the step that a refusal offers.
    is_name_pending: bool = False


def decide(library: Library, database: Database, given: Circumstances) -> Outcome:
    if given.disabled:
        return Outcome.DISABLED
    if database.is_draft:
        return Outcome.DRAFT
    if database.starts and given.today < database.starts:
        return Outcome.NOT_STARTED
    if not lasts(database.ends, given.today):
        return Outcome.ENDED
    if not is_entitled(library, database, given):
        return Outcome.NOT_ENTITLED
    if database.onsite_only and given.channel is not Channel.ONSITE:
        return Outcome.ONSITE_ONLY
    vendor = library.vendors.get(database.vendor) if database.uses_vendor else None
    if vendor and not vendor.is_trusted(given.today):
        return Outcome.VENDOR_STOPPED
    if given.channel is Channel.ONSITE:
        return Outcome.OPEN
    pool = pool_of(library, database)
    if pool and pool not in given.pools_with_traffic:
        return Outcome.TRAFFIC_EXHAUSTED
    if given.at_daily_limit and (pool or WAYS_IN[database.access].carries_traffic):
        return Outcome.DAILY_LIMIT
    return Outcome.OPEN


def is_entitled(library: Library, database: Database, given: Circumstances) -> bool:
    """Say whether a grant covers them. A free database needs none, but a denial still holds."""
    if is_free(library, database):
        denials = (rule_principal(Rule.DENY, node.key) for node in database.lineage())
        return given.principals.isdisjoint(denials)
    return bool(ACL.permits(database, given.principals, OpenOn(given.today)))


def pool_of(library: Library, database: Database) -> str:
    if database.uses_gateway:
        return str(library.gateways[database.gateway].pool) if database.gateway else ""
    return database.pool


def daily_limit_of(library: Library, roles: Iterable[str]) -> int | None:
    """Return the most generous of the caps on these roles."""
    caps = (library.roles[role].daily_limit for role in roles if role in library.roles)
    return max((cap for cap in caps if cap is not None), default=None)


def circumstances_of(work: Work, reader: Reader | None, channel: Channel) -> Circumstances:
    """Work out all that the decision needs to know about a reader.

    A visitor is shown what the visitors' role would see.
    """
    if reader is None:
        return circumstances_of_roles(work, [work.settings.portal.visitors_role], channel)
    return Circumstances(
        principals_of(work.library, reader, work.today),
        channel,
        work.today,
        _pools_with_traffic(work, channel),
        at_daily_limit=channel is Channel.INTERNET and _is_at_daily_limit(work, reader),
        disabled=reader.disabled,
        is_name_pending=reader.id in work.library.pending_verifications,
    )


def circumstances_of_roles(work: Work, roles: Iterable[str], channel: Channel) -> Circumstances:
    with_traffic = _pools_with_traffic(work, channel)
    return Circumstances(principals_of_roles(roles), channel, work.today, with_traffic)


def _pools_with_traffic(work: Work, channel: Channel) -> frozenset[str]:
    def any_is_metered() -> bool:
        return any(pool_of(work.library, each) for each in work.library.databases.values())

    if channel is Channel.INTERNET and work.cached("metered", None, any_is_metered):
        return work.pools_with_traffic
    return frozenset()


def _is_at_daily_limit(work: Work, reader: Reader) -> bool:
    def any_is_capped() -> bool:
        return daily_limit_of(work.library, work.library.roles) is not None

    if not work.cached("capped", None, any_is_capped):
        return False
    limit = daily_limit_of(work.library, reader.roles_on(work.today))
    return limit is not None and pools.used_by(work.ledger, reader.id, work.today) >= limit
