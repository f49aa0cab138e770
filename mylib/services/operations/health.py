"""Whether this machine can serve."""

import logging
import shutil
from collections.abc import Callable

from mylib.ledger import jobs
from mylib.outages import cause_of, is_outage
from mylib.settings import Settings
from mylib.site import Site

log = logging.getLogger(__name__)

_LEAST_FREE_BYTES = 4 * 2**20


def health(site: Site) -> dict[str, bool]:
    return {
        "zodb": _answers(lambda: site.run(lambda work: work.library.format)),
        "ledger": _answers(lambda: jobs.states(site.ledger)),
        "disk": not is_disk_full(site.settings),
    }


def is_disk_full(settings: Settings) -> bool:
    return shutil.disk_usage(settings.data).free < _LEAST_FREE_BYTES


def _answers(question: Callable[[], object]) -> bool:
    try:
        question()
    except Exception as error:
        if not is_outage(error):
            raise
        log.error("A store is unavailable: %s", cause_of(error))
        return False
    return True
