"""The tables that a manager's dashboard shows and exports."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from mylib.caching import lazy
from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.ledger import event_search, proxy_use
from mylib.ledger.events import Kind
from mylib.ledger.totals import Measure
from mylib.resources.role import BUILT_IN
from mylib.security.channel import Channel
from mylib.security.decision import UNPUBLISHED, circumstances_of_roles, decide
from mylib.services.browsing.entries import entries
from mylib.services.metering import burn_down
from mylib.services.reporting.labels import CHANNELS, outcome_label
from mylib.services.reporting.totals import SAMPLE, Period
from mylib.work import Work

LONGEST_PERIOD = 3660
ONLINE_MINUTES = 15
# Programs read these values, so they stay as they were released.
_CHANNELS_IN_DOWNLOADS = {**CHANNELS, Channel.INTERNET: _("Internet")}


class Table(NamedTuple):
    headers: Sequence[Message]
    rows: Sequence[Sequence[Any]]


def readers_online(work: Work) -> int:
    return event_search.readers_seen(work.ledger, work.now - ONLINE_MINUTES * 60, work.now)


class Report:
    def __init__(self, work: Work, first: date, last: date) -> None:
        if not 0 <= (last - first).days < LONGEST_PERIOD:
            raise Refusal(_("A report runs forwards, for at most ten years."))
        self.first, self.last = first, last
        self._work = work
        self._period = Period(work, first, last)

    @lazy
    def _opens(self) -> dict[Measure, dict[str, int]]:
        return {of: self._period.summed(of) for of in (Measure.DATABASE, Measure.PARTY)}

    @property
    def includes_samples(self) -> bool:
        return self._period.summed(Measure.EVENT)[SAMPLE] > 0

    def days(self) -> Table:
        period = self._period
        columns = (
            period.days,
            period.daily(Measure.CHANNEL, Channel.INTERNET),
            period.daily(Measure.CHANNEL, Channel.ONSITE),
            period.daily(Measure.EVENT, Kind.SIGN_IN),
            period.daily(Measure.EVENT, Kind.REGISTRATION),
        )
        headers = (_("Day"), _("Opens from the internet"), _("Opens on site"))
        return Table(
            (*headers, _("Sign-ins"), _("Registrations")), list(zip(*columns, strict=True))
        )

    def databases(self) -> Table:
        titles = {entry.id: entry.title for entry in entries(self._work)}
        rows = [
            (titles.get(id, id), hits, id) for id, hits in self._opens[Measure.DATABASE].items()
        ]
        for party, hits in self._opens[Measure.PARTY].items():
            vendor = self._work.library.vendors.get(party)
            name = _("Any database of {name}", name=vendor.title if vendor else party)
            rows.append((str(name), hits, ""))
        rows.sort(key=lambda row: (-row[1], row[0]))
        return Table((_("Database"), _("Opens"), _("Id")), rows)

    def traffic(self) -> Table:
        """List the bytes that the proxy carried for each database, the most first."""
        titles = {entry.id: entry.title for entry in entries(self._work)}
        carried = proxy_use.bytes_by_database(self._work.ledger, self.first, self.last)
        rows = [(titles.get(id, id), size, id) for id, size in carried.most_common() if size]
        return Table((_("Database"), _("Bytes"), _("Id")), rows)

    def unused(self) -> Table:
        """The published databases that nobody can have opened, even by starting at the vendor."""
        library, opens = self._work.library, self._opens
        anyone = circumstances_of_roles(self._work, (), Channel.ONSITE)
        rows = []
        for entry in entries(self._work):
            if entry.id not in opens[Measure.DATABASE]:
                database = library.databases[entry.id]
                is_published = decide(library, database, anyone) not in UNPUBLISHED
                if is_published and opens[Measure.PARTY].keys().isdisjoint(
                    (database.vendor, database.gateway)
                ):
                    rows.append((entry.title, entry.category, database.ends, entry.id))
        return Table((_("Database"), _("Category"), _("Available until"), _("Id")), rows)

    def tiers(self) -> Table:
        rows = self._ranked(Measure.TIER, lambda key: BUILT_IN.get(key, _("No tier")))
        return Table((_("Tier"), _("Opens")), rows)

    def channels(self, labels: Mapping[str, Message] = _CHANNELS_IN_DOWNLOADS) -> Table:
        return Table((_("Channel"), _("Opens")), self._ranked(Measure.CHANNEL, labels.__getitem__))

    def refusals(self) -> Table:
        return Table((_("Reason"), _("Refusals")), self._ranked(Measure.REFUSAL, outcome_label))

    def pools(self) -> Table:
        rows = burn_down.by_day(self._work, self._period.days)
        return Table((_("Pool"), _("Day"), _("Bytes used"), _("Bytes left")), rows)

    def _ranked(self, measure: Measure, label: Callable[[str], Message]) -> list[tuple[str, int]]:
        by_label: Counter[str] = Counter()
        for key, hits in self._period.summed(measure).items():
            by_label[str(label(key))] += hits
        return by_label.most_common()


TABLES: dict[str, Callable[[Report], Table]] = {
    "days": Report.days,
    "databases": Report.databases,
    "traffic": Report.traffic,
    "unused": Report.unused,
    "tiers": Report.tiers,
    "channels": Report.channels,
    "refusals": Report.refusals,
    "pools": Report.pools,
}
