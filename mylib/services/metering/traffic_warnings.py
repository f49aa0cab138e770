"""Telling managers that a pool is running out."""

from collections.abc import Iterator

from mylib.i18n import Message, _
from mylib.ledger import pools
from mylib.ledger.events import Kind
from mylib.protocols.sizes import format_size
from mylib.services import mail
from mylib.services.metering.traffic import Outlook, databases_by_pool, outlooks, pool_path
from mylib.work import Work


def warnings(work: Work) -> Iterator[tuple[Message, str]]:
    for outlook in _low_pools(work):
        yield in_words(outlook), pool_path(outlook.pool.name)


def warn_managers(work: Work) -> None:
    """Warn of each low pool by e-mail and in the event log, once between two top-ups."""
    for outlook in _low_pools(work):
        name = outlook.pool.name
        if outlook.pool.purchased and pools.claim_warning(work.ledger, name):
            work.record(Kind.TRAFFIC, in_words(outlook), outcome="pool_low")
            body = _(
                "{warning}\n\nAdd traffic at {url}",
                warning=in_words(outlook),
                url=work.settings.url + pool_path(name),
            )
            mail.send_to_managers(work, _("The pool {pool} is running out", pool=name), body)


def _low_pools(work: Work) -> list[Outlook]:
    in_use = databases_by_pool(work)
    return [each for each in outlooks(work) if each.is_low and each.pool.name in in_use]


def in_words(outlook: Outlook) -> Message:
    name, left = outlook.pool.name, format_size(outlook.pool.left)
    if not outlook.pool.left:
        return _("The pool {pool} is empty. Its databases are paused off site.", pool=name)
    if outlook.runs_out:
        return _(
            "The pool {pool} has {size} left, and will run out on about {day}.",
            pool=name,
            size=left,
            day=outlook.runs_out,
        )
    return _("The pool {pool} has {size} left.", pool=name, size=left)
