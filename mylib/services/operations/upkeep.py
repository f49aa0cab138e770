"""Warnings about the machine and its housekeeping."""

from collections.abc import Iterator

from mylib import routes
from mylib.i18n import Message, _
from mylib.ledger import jobs
from mylib.services.operations.health import is_disk_full
from mylib.work import Work

# Several jobs run each minute, so this long without any means that housekeeping has stopped.
_STOPPED_AFTER = 3600


def warnings(work: Work) -> Iterator[tuple[Message, str]]:
    if is_disk_full(work.settings):
        yield _("The disk that holds {path} is full.", path=work.settings.data), routes.SYSTEM
    for fault in work.site.overlay.faults:
        yield _("A setting that was made here is not in use. {cause}", cause=fault), routes.SETTINGS
    states = jobs.states(work.ledger)
    for job in (job for job in states if job.failing):
        message = _("The housekeeping job {name} failed last time. See the log.", name=job.name)
        yield message, routes.SYSTEM
    last_run = max((job.succeeded or 0 for job in states), default=0)
    if last_run and last_run < work.now - _STOPPED_AFTER:
        message = _(
            "Housekeeping has not run since {time}. It runs as part of `mylib serve`.",
            time=f"{work.local_time(last_run):%Y-%m-%d %H:%M}",
        )
        yield message, routes.SYSTEM
