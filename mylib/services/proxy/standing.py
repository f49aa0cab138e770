"""Asking the one decision about every proxied database at once, for one login at one address."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mylib.errors import Forbidden, Refusal, Throttled
from mylib.i18n import Message, _
from mylib.ledger import counters, proxy_use
from mylib.ledger.events import Kind
from mylib.ledger.proxy_use import Amount
from mylib.security.channel import Channel, channel_of
from mylib.security.decision import Outcome, circumstances_of, decide
from mylib.security.logins import live_login
from mylib.services.opening.explain import REASONS
from mylib.services.proxy.directory import Directory, Listing, directory_of
from mylib.work import Work

DOWNLOAD_LIMIT = "download_limit"
_NEAREST_FIRST = list(Outcome)


class Standing(NamedTuple):
    """What a reader may fetch through the proxy just now."""

    reader_id: int
    # Stands for the reader in their browser's cookies, and in the access log.
    pseudonym: str
    channel: Channel
    directory: Directory
    outcomes: Mapping[str, Outcome]
    # Why nothing may be fetched for now, if they are over an hourly limit.
    pause: Message | None
    # Whether they have only just reached the limit on documents, which counts each as it starts.
    is_on_last_document: bool

    def lets_finish(self, database_id: str) -> bool:
        """Say whether a transfer that is under way may go on."""
        is_open = self.outcomes.get(database_id) is Outcome.OPEN
        return is_open and (not self.pause or self.is_on_last_document)

    def allows(self, database_id: str) -> bool:
        return not self.pause and self.outcomes.get(database_id) is Outcome.OPEN

    def database_for(self, host: str, opened: Sequence[str]) -> Listing | None:
        """Choose the open database that a host's traffic belongs to, if there is one."""
        found = {each.id: each for each in self.directory.listings_of(host) if self.allows(each.id)}
        return next((found[each] for each in (*opened, *found) if each in found), None)

    def refusal_for(self, host: str) -> Refusal:
        outcomes = [self.outcomes[each.id] for each in self.directory.listings_of(host)]
        nearest = min(outcomes, key=_NEAREST_FIRST.index, default=Outcome.DRAFT)
        if self.pause and nearest is Outcome.OPEN:
            return Throttled(self.pause, retry_after=proxy_use.SLOT_SECONDS, code=DOWNLOAD_LIMIT)
        return Forbidden(REASONS[nearest], code=nearest)


def standing_of(work: Work, login_id: str, address: str) -> Standing | None:
    """Return None if the login has ended."""
    signed_in = live_login(work, login_id)
    if signed_in is None or signed_in.awaits_code:
        return None
    reader, channel, directory = signed_in.reader, channel_of(work, address), directory_of(work)
    given = circumstances_of(work, reader, channel)

    def decide_all() -> dict[str, Outcome]:
        databases = work.library.databases
        return {each: decide(work.library, databases[each], given) for each in directory.listings}

    outcomes = work.cached("proxy outcomes", given, decide_all)
    pause, is_on_last_document = None, False
    # On-site use is counted and never limited.
    if channel is Channel.INTERNET:
        used = proxy_use.in_last_hour(work.ledger, reader.id, channel.value, work.now)
        pause = _pause(work, used, reader.id, address)
        before_last = used._replace(documents=used.documents - 1)
        is_on_last_document = bool(pause) and not _limit_reached(work, before_last)
    pseudonym = work.keys.digest("proxy reader", str(reader.id))[:8].hex()
    return Standing(reader.id, pseudonym, channel, directory, outcomes, pause, is_on_last_document)


def _limit_reached(work: Work, used: Amount) -> Message | None:
    limits = work.settings.proxy
    if 0 < limits.documents_per_hour <= used.documents:
        most = limits.documents_per_hour
        return _("You may download {most} documents an hour. Please wait.", most=most)
    if 0 < limits.megabytes_per_hour * 1000**2 <= used.bytes:
        most = limits.megabytes_per_hour
        return _("You may download {most} MB an hour. Please wait.", most=most)
    return None


def _pause(work: Work, used: Amount, reader_id: int, address: str) -> Message | None:
    """Say which hourly limit the reader has reached, if any, and flag them once an hour."""
    if (message := _limit_reached(work, used)) is None:
        return None
    key = f"proxy pause {reader_id}"
    is_flagged = counters.read(work.ledger, key, work.now).hits
    if not is_flagged and counters.add(work.ledger, key, work.now, 3600).hits == 1:
        facts = {"reader_id": reader_id, "address": address, "via": "proxy"}
        work.record(Kind.PROXY, message, outcome=DOWNLOAD_LIMIT, **facts)
    return message
