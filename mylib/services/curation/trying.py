"""Letting a manager try a vendor's sign-in as a reader would, by the one decision."""

from typing import NamedTuple

from mylib.errors import Conflict
from mylib.i18n import _
from mylib.resources.acl import Rule, rule_principal
from mylib.resources.database import Database
from mylib.resources.vendor import Vendor
from mylib.security.decision import Outcome, circumstances_of, decide
from mylib.services.curation import rights
from mylib.services.curation.unopenable import nobody_can_open
from mylib.services.opening.launch import Passage, check_database, databases_behind
from mylib.text import sort_key
from mylib.work import Work


class Trial(NamedTuple):
    """What would happen if this manager opened one of the vendor's databases now."""

    database: Database
    # The decision, supposing that the manager has a grant.
    outcome: Outcome
    needs_grant: bool
    nobody_can_open: bool


def trials(work: Work, passage: Passage, vendor: Vendor) -> list[Trial]:
    """Return one for each of the vendor's databases, the nearest to opening first."""
    library, given = work.library, circumstances_of(work, passage.reader, passage.channel)
    found = []
    for database in databases_behind(work, "vendor", vendor.id):
        granted = given.principals | {rule_principal(Rule.GRANT, database.key)}
        outcome = decide(library, database, given._replace(principals=granted))
        needs_grant = decide(library, database, given) is not outcome
        found.append(Trial(database, outcome, needs_grant, nobody_can_open(work, database)))
    order = list(Outcome)
    return sorted(
        found, key=lambda t: (order.index(t.outcome), t.needs_grant, sort_key(t.database.title))
    )


def prepare(work: Work, passage: Passage, vendor: Vendor, key: str, *, may_grant: bool) -> Database:
    """Return the database if it is open to the manager, or raise the refusal that readers get.

    With `may_grant`, one who lacks only a grant is given one for today, like any other grant.
    """
    trial = next((t for t in trials(work, passage, vendor) if t.database.key == key), None)
    if trial is None:
        raise Conflict(_("That database no longer uses this vendor."))
    if may_grant and trial.needs_grant and trial.outcome is Outcome.OPEN:
        rights.set_rule(work, trial.database, passage.reader, Rule.GRANT, work.today)
    check_database(work, passage.reader, passage.channel, trial.database)
    return trial.database
