"""All the housekeeping, and how often each part is done."""

from collections.abc import Callable

from mylib.server.housekeeper import NIGHTLY, Job
from mylib.services import tidying
from mylib.services.audit_trail import deliver_audits
from mylib.site import Site
from mylib.work import Work

MINUTE, HOUR = 60, 3600


def _as_work(job: Callable[[Work], object]) -> Callable[[Site], object]:
    return lambda site: site.run(job, "(housekeeping)")


SCHEDULE = (
    Job("audit_trail", _as_work(deliver_audits), 10, when=lambda work: bool(work.library.outbox)),
    Job("expiry", _as_work(tidying.remove_expired), 5 * MINUTE),
    Job("packing", tidying.pack, NIGHTLY),
)
