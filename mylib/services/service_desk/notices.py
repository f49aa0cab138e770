"""Outage notices, which start and end by the clock."""

from datetime import datetime, tzinfo
from typing import NamedTuple

from mylib.i18n import Message, _, in_language, spelt_out
from mylib.work import Work


class Notice(NamedTuple):
    key: str
    text: str
    text_zh: str
    # The ids of its databases. A notice with none is for the whole site.
    databases: tuple[str, ...]
    starts: float
    # None means until someone ends it.
    ends: float | None
    zone: tzinfo

    @property
    def message(self) -> str:
        return in_language(self.text, self.text_zh)

    @property
    def period(self) -> Message:
        """Its whole period, in words."""
        start = _in_words(self.starts, self.zone)
        if self.ends is None:
            return _("From {start} until further notice.", start=start)
        first, last = (datetime.fromtimestamp(each, self.zone) for each in (self.starts, self.ends))
        end = f"{last:%H:%M}" if first.date() == last.date() else _in_words(self.ends, self.zone)
        return _("From {start} to {end}.", start=start, end=end)

    @property
    def until(self) -> Message | str:
        """Its end in words, if it has one."""
        return _("Until {end}.", end=_in_words(self.ends, self.zone)) if self.ends else ""

    def has_ended(self, now: float) -> bool:
        return self.ends is not None and self.ends <= now


def current(work: Work) -> tuple[Notice, ...]:
    """Return the notices in force now. A cached page that shows them has this in its key."""
    now = work.now
    return tuple(
        each for each in all_notices(work) if each.starts <= now and not each.has_ended(now)
    )


def planned(work: Work) -> tuple[Notice, ...]:
    return tuple(each for each in all_notices(work) if each.starts > work.now)


def all_notices(work: Work) -> tuple[Notice, ...]:
    """Return every notice that is kept, in the order of their starts."""
    stored, zone = work.library.notices, work.settings.timezone
    if not stored:
        return ()

    def make() -> tuple[Notice, ...]:
        notices = (Notice(key, **values, zone=zone) for key, values in stored.items())
        return tuple(sorted(notices, key=lambda each: each.starts))

    return work.cached("notices", zone, make)


def _in_words(seconds: float, zone: tzinfo) -> Message:
    return spelt_out(datetime.fromtimestamp(seconds, zone))
