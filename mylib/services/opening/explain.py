"""Putting the decision into words: briefly for the reader, and step by step for staff."""

from datetime import date
from typing import NamedTuple

from pyramid.authorization import Authenticated

from mylib.i18n import Message, _, spelt_out
from mylib.resources.acl import OpenOn, Rule, lasts, role_principal, rule_principal
from mylib.resources.database import Database
from mylib.resources.node import Node
from mylib.resources.reader import Reader
from mylib.resources.role import CARDHOLDER, REGISTERED, TIERS, VERIFIED
from mylib.security.channel import Channel
from mylib.security.decision import Circumstances, Outcome, circumstances_of, decide, pool_of
from mylib.security.free_access import is_free
from mylib.security.principals import ACL, principals_of_roles
from mylib.work import Work

# In place of the verified tier, for a reader who has already asked for it.
PENDING = "pending"

REASONS = {
    Outcome.OPEN: _("You can open this database."),
    Outcome.DAILY_LIMIT: _(
        "You have used today's off-site traffic. It opens again tomorrow, or now in the library."
    ),
    Outcome.TRAFFIC_EXHAUSTED: _(
        "The library's off-site traffic for this database has run out. "
        "It opens again when more is bought, or now in the library."
    ),
    Outcome.VENDOR_STOPPED: _(
        "Signing in to this database has stopped for now. Please ask the library."
    ),
    Outcome.ONSITE_ONLY: _("Its licence allows use inside the library only."),
    Outcome.NOT_ENTITLED: _("Your account does not include this database. Please ask the library."),
    Outcome.ENDED: _("The library's licence for this database has ended."),
    Outcome.NOT_STARTED: _("The library's licence for this database has not started yet."),
    Outcome.DRAFT: _("This database is not available yet."),
    Outcome.DISABLED: _("This account is disabled. Please ask the library."),
}
_NEEDS = {
    REGISTERED: _("This database is for registered readers."),
    VERIFIED: _("This database is for verified readers. Verify your name to open it."),
    PENDING: _("This database is for verified readers. Your name check is pending."),
    CARDHOLDER: _("This database is for cardholders. Link a library card to open it."),
}
_VISITOR_NEEDS = {
    REGISTERED: _NEEDS[REGISTERED],
    VERIFIED: _("This database is for verified readers."),
    CARDHOLDER: _("This database is for cardholders."),
    "": _("This database is for certain readers only. Sign in to see whether you can open it."),
}


class Explanation(NamedTuple):
    outcome: Outcome
    channel: Channel
    because: list[Message]


def tier_that_opens(database: Database, given: Circumstances) -> str:
    """Return the lowest tier that would entitle this reader, if any would."""
    for tier in TIERS:
        principals = given.principals | principals_of_roles([tier])
        if ACL.permits(database, principals, OpenOn(given.today)):
            return tier
    return ""


def step_to(tier: str, given: Circumstances) -> str:
    """Return the tier, or PENDING if the reader is already waiting for it."""
    return PENDING if tier == VERIFIED and given.is_name_pending else tier


def reason(database: Database, given: Circumstances, outcome: Outcome) -> Message:
    if outcome is Outcome.NOT_ENTITLED:
        needs = _NEEDS if Authenticated in given.principals else _VISITOR_NEEDS
        return needs.get(step_to(tier_that_opens(database, given), given), REASONS[outcome])
    if outcome is Outcome.NOT_STARTED and database.starts:
        day = spelt_out(database.starts)
        return _("The library's licence for this database starts on {day}.", day=day)
    return REASONS[outcome]


def explain(work: Work, reader: Reader, database: Database, channel: Channel) -> Explanation:
    given = circumstances_of(work, reader, channel)
    outcome = decide(work.library, database, given)
    roles = ", ".join(sorted(reader.roles_on(work.today))) or "-"
    because = [_("{login} holds these roles: {roles}.", login=reader.login, roles=roles)]
    if not lasts(reader.expires, work.today):
        because.append(_("The account's own roles expired after {day}.", day=reader.expires))
    because += _rights(work, database, given)
    because += _conditions(work, database, outcome)
    return Explanation(outcome, channel, because)


def _rights(work: Work, database: Database, given: Circumstances) -> list[Message]:
    for node in database.lineage():
        if rule_principal(Rule.DENY, node.key) in given.principals:
            return [_("The reader is denied {name}, which beats every grant.", name=node.title)]
    if is_free(work.library, database):
        return [_("It is free, and opens for anyone without signing in.")]
    found = []
    for node in database.lineage():
        if rule_principal(Rule.GRANT, node.key) in given.principals:
            found.append(_("{name} is granted to this reader directly.", name=node.title))
        found += [_role_grant(node, *grant, given) for grant in node.grants.items()]
        if not node.inherits:
            found.append(_("{name} does not inherit grants from above.", name=node.title))
            break
    if not ACL.permits(database, given.principals, OpenOn(given.today)):
        found.append(_("No current grant covers this reader."))
    return found


def _role_grant(node: Node, role: str, until: date | None, given: Circumstances) -> Message:
    values = {"name": node.title, "role": role, "day": until}
    if not lasts(until, given.today):
        return _("The grant of {name} to {role} ended after {day}.", **values)
    if role_principal(role) not in given.principals:
        return _("{name} is granted to {role}, which the reader does not hold.", **values)
    if until:
        return _("{name} is granted to {role} until {day}.", **values)
    return _("{name} is granted to {role}.", **values)


def _conditions(work: Work, database: Database, outcome: Outcome) -> list[Message]:
    conditions = {
        Outcome.DISABLED: _("The account is disabled."),
        Outcome.DRAFT: _("The database is a draft, or lacks its URL, vendor, gateway or hosts."),
        Outcome.NOT_STARTED: _("The licence starts on {day}.", day=database.starts),
        Outcome.ENDED: _("The licence ended after {day}.", day=database.ends),
        Outcome.ONSITE_ONLY: _("The database is on site only, and this address is not on site."),
        Outcome.TRAFFIC_EXHAUSTED: _(
            "The pool {pool} is empty.", pool=pool_of(work.library, database)
        ),
        Outcome.VENDOR_STOPPED: _(
            "It is paused: its vendor is withdrawn, or the vendor's metadata has expired."
        ),
        Outcome.DAILY_LIMIT: _("The reader has reached the daily cap on traffic."),
    }
    return [conditions[outcome]] if outcome in conditions else []
