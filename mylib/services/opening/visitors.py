"""Letting someone who is not signed in through to a free database."""

from mylib.errors import Unauthenticated
from mylib.i18n import _
from mylib.ledger import counters
from mylib.ledger.events import Kind
from mylib.resources.database import Database
from mylib.security.channel import Channel
from mylib.security.decision import Outcome, circumstances_of_roles, decide
from mylib.security.free_access import is_free
from mylib.services.opening.explain import reason
from mylib.services.opening.launch import Refused
from mylib.work import Work


def check_visitor(work: Work, channel: Channel, database: Database) -> None:
    """Refuse unless the database opens for someone who holds no role.

    The visitors' role only chooses the list that they see, and opens nothing.
    """
    given = circumstances_of_roles(work, (), channel)
    outcome = decide(work.library, database, given)
    if outcome is Outcome.OPEN:
        return
    if outcome is Outcome.DRAFT or not is_free(work.library, database):
        raise Unauthenticated(_("Please sign in."))
    refused = Refused(reason(database, given, outcome), code=outcome)
    refused.database = database
    raise refused


def launch_for_visitor(
    work: Work, channel: Channel, address: str, database: Database, via: str
) -> None:
    """Check and count a visitor's opening. The event names neither a reader nor an address."""
    check_visitor(work, channel, database)
    limit = work.settings.limits.launches_per_hour if channel is Channel.INTERNET else 0

    def record_unless_over() -> None:
        # Past the limit it still opens, but a crawler cannot fill the log.
        key = f"free launches {address}"
        if not limit or counters.add(work.ledger, key, work.now, 3600).hits <= limit:
            facts = {"channel": channel, "via": via, "database": database.id}
            work.record(Kind.LAUNCH, None, outcome=Outcome.OPEN, **facts)

    work.ledger.in_one_step(record_unless_over)
