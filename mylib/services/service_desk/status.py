"""What the status page tells anyone: the notices that are in force, and those that are planned."""

from collections.abc import Iterable
from typing import NamedTuple

from mylib.i18n import current_language
from mylib.resources.acl import lasts
from mylib.services.browsing.entries import Entry, entries
from mylib.services.service_desk import notices
from mylib.services.service_desk.notices import Notice
from mylib.work import Work


class Outage(NamedTuple):
    message: str
    # None for a database's own field `notice`, which has no times.
    notice: Notice | None
    # Empty for the whole site.
    databases: list[Entry]


class Status(NamedTuple):
    current: list[Outage]
    planned: list[Outage]


def status(work: Work) -> Status:
    """Return the outages of the site, and of the databases that are published and licensed."""
    published = work.cached(
        "published", (work.today, current_language.get()), lambda: _published(work)
    )
    untimed: dict[str, list[Entry]] = {}
    for entry in published:
        if entry.notice:
            untimed.setdefault(entry.notice, []).append(entry)
    current = _outages(notices.current(work), published)
    current.sort(key=lambda outage: bool(outage.databases))
    current += [Outage(message, None, databases) for message, databases in untimed.items()]
    return Status(current, _outages(notices.planned(work), published))


def _outages(among: Iterable[Notice], published: list[Entry]) -> list[Outage]:
    found = []
    for notice in among:
        ids = set(notice.databases)
        databases = [entry for entry in published if entry.id in ids]
        if databases or not ids:
            found.append(Outage(notice.message, notice, databases))
    return found


def _published(work: Work) -> list[Entry]:
    ids = {
        each.id
        for each in work.library.databases.values()
        if not each.is_draft
        and (each.starts or work.today) <= work.today
        and lasts(each.ends, work.today)
    }
    return [entry for entry in entries(work) if entry.id in ids]
