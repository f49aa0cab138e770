"""Noticing unusual use, and finding the reader behind a vendor's complaint."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from mylib import routes
from mylib.errors import NotFound, Refusal
from mylib.i18n import Message, _, counted
from mylib.ledger import event_search, pools, proxy_pauses
from mylib.ledger.event_search import Filter
from mylib.ledger.events import Kind
from mylib.ledger.proxy_use import Amount
from mylib.protocols.addresses import parse_address
from mylib.protocols.sizes import format_size
from mylib.resources.reader import Reader
from mylib.services.proxy import complaints
from mylib.services.proxy.targets import read_target
from mylib.services.reporting import event_log
from mylib.services.reporting.totals import DAY
from mylib.services.tunnels import tunnels_from
from mylib.services.vendors import tracing
from mylib.work import Work

# Clocks differ, and complaints round their times.
TUNNEL_MARGIN = 10 * 60
_EVENT_MARGIN = 12 * 3600
_MOST_SUSPECTS = 50


class Flag(NamedTuple):
    reader: Reader
    reasons: list[Message]


class Suspect(NamedTuple):
    reader: Reader
    tunnels: Sequence[Any]
    proxied: Amount | None
    launches: list[event_log.Shown]


class Finding(NamedTuple):
    suspects: list[Suspect]
    not_shown: int = 0


def flags(work: Work) -> list[Flag]:
    """Return the readers who stood out in the last day and are not suspended."""
    limits = work.settings.reports
    reasons = defaultdict(list)
    heaviest = event_search.heaviest_readers(work.ledger, work.today - DAY, limits.flag_traffic)
    for reader_id, used in heaviest.items():
        reasons[reader_id].append(_("{size} of traffic in a day", size=format_size(used)))
    for reader_id, opens, addresses in event_search.busiest_readers(
        work.ledger, work.now - 86400, limits.flag_opens, limits.flag_addresses
    ):
        if opens >= limits.flag_opens:
            reasons[reader_id].append(_("{count} opens in 24 hours", count=opens))
        if addresses >= limits.flag_addresses:
            reasons[reader_id].append(_("{count} addresses in 24 hours", count=addresses))
    for reader_id, times in proxy_pauses.by_reader(work.ledger, work.now - 86400).items():
        reason = counted(
            "The proxy’s download limit, once in 24 hours",
            "The proxy’s download limit, {count} times in 24 hours",
            times,
        )
        reasons[reader_id].append(reason)
    readers = ((work.library.readers.get(reader_id), why) for reader_id, why in reasons.items())
    return [Flag(reader, why) for reader, why in readers if reader and not reader.disabled]


def warnings(work: Work) -> Iterable[tuple[Message, str]]:
    if count := len(flags(work)):
        message = counted(
            "{count} reader’s use is unusual.", "{count} readers’ use is unusual.", count
        )
        yield message, routes.ABUSE


def look_up(work: Work, clue: str, moment: float) -> Finding:
    """Find the readers behind a vendor's complaint.

    `clue` is a pseudonym, a tunnel's address, or a vendor's host or URL. The look-up is logged
    before it is answered.
    """
    found = _readers_behind(work, clue, moment)
    host = "" if found else _host_in(work, clue)
    span = moment - TUNNEL_MARGIN, moment + TUNNEL_MARGIN
    proxied = complaints.readers_of(work, host, *span) if host else {}
    readers = [reader for reader in map(work.library.readers.get, [*found, *proxied]) if reader]
    # A whole URL beside a reader's name would log what they read.
    note = _("A complaint about {clue} was traced.", clue=host or clue)
    shown: list[int | None] = [reader.id for reader in readers[:_MOST_SUSPECTS]]
    with work.ledger.transaction():
        for reader_id in shown or [None]:
            work.record(Kind.LOOKUP, note, reader_id=reader_id, actor=work.actor)
    if not readers:
        raise NotFound(_why_nobody(work, clue, host))
    suspects = [
        Suspect(
            reader,
            found.get(reader.id, ()),
            proxied.get(reader.id),
            _launches_around(work, reader, moment),
        )
        for reader in readers[:_MOST_SUSPECTS]
    ]
    return Finding(suspects, len(readers) - len(suspects))


def latest_launches(work: Work, reader: Reader) -> list[event_log.Shown]:
    """Return the reader's last attempts to open a database, and their pauses at the proxy."""
    wanted = Filter(0, work.now + 1, Kind.LAUNCH.value, reader_id=reader.id)
    pauses = proxy_pauses.latest(work.ledger, reader.id, 5)
    rows = [*event_search.newest(work.ledger, wanted, 20), *pauses]
    return event_log.shown(work, sorted(rows, key=lambda row: -row.at))


def heaviest_day(work: Work, reader: Reader) -> tuple[str, int] | None:
    """Return the day on which the reader used the most traffic, and its bytes."""
    days = pools.days_of_reader(work.ledger, reader.id)
    return max(days.items(), key=lambda pair: pair[1], default=None)


def _readers_behind(work: Work, clue: str, moment: float) -> dict[int, list[Any]]:
    """Return the tunnels that fit the clue, by reader id. The heaviest user comes first."""
    address = parse_address(clue)
    if address is None:
        return {each.reader.id: [] for each in tracing.readers_behind(work, clue)}
    found = defaultdict(list)
    tunnels = tunnels_from(work, address, moment - TUNNEL_MARGIN, moment + TUNNEL_MARGIN)
    for tunnel in sorted(tunnels, key=lambda each: -each.bytes_in - each.bytes_out):
        if tunnel.reader_id:
            found[tunnel.reader_id].append(tunnel)
    return found


def _host_in(work: Work, clue: str) -> str:
    try:
        return read_target(work, clue).origin.host
    except Refusal:
        return ""


def _why_nobody(work: Work, clue: str, host: str) -> Message:
    if host and complaints.databases_at(work, host):
        return _("Nobody used {host} through the proxy at that time.", host=host)
    if parse_address(clue) and work.settings.proxy.url:
        return _(
            "No known reader had a tunnel at that address and time. "
            "If it is the proxy’s address, give the vendor’s host instead."
        )
    if parse_address(clue):
        return _("No known reader had a tunnel at that address and time.")
    if host:
        return _("No database lists {host} among its proxied hosts.", host=host)
    return _("That is not an address, a host or a current reader’s pseudonym.")


def _launches_around(work: Work, reader: Reader, moment: float) -> list[event_log.Shown]:
    wanted = Filter(
        moment - _EVENT_MARGIN, moment + TUNNEL_MARGIN, Kind.LAUNCH.value, reader_id=reader.id
    )
    return event_log.shown(work, event_search.newest(work.ledger, wanted, 10))
