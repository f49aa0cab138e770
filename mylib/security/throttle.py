"""Slowing down password guessing, on every path and across processes."""

from collections.abc import Iterator
from contextlib import contextmanager
from ipaddress import ip_network

from mylib.errors import Throttled, Unauthenticated
from mylib.i18n import counted
from mylib.ledger import counters
from mylib.protocols.addresses import parse_address
from mylib.resources.reader import Reader
from mylib.security.channel import Channel, channel_of
from mylib.work import Work

_FAMILIAR_FOR = 90 * 86400


def neighbourhood(address: str) -> str:
    """What counts as one address. One IPv6 subscriber has a whole /64."""
    parsed = parse_address(address)
    if parsed and parsed.version == 6:
        return str(ip_network((int(parsed), 64), strict=False))
    return address


def allowance(work: Work, address: str, limit: int) -> int:
    """One on-site address may serve a whole reading room."""
    on_site = channel_of(work, address) is Channel.ONSITE
    return limit * work.settings.limits.on_site_factor if on_site else limit


def too_many(work: Work, until: float, code: str = "") -> Throttled:
    wait = max(1, int(until - work.now))
    message = counted(
        "Too many attempts. Try again in {count} minute.",
        "Too many attempts. Try again in {count} minutes.",
        -(-wait // 60),
    )
    return Throttled(message, retry_after=wait, code=code)


def ration(work: Work, name: str, limit: int, window: float = 3600) -> None:
    """Count one use of something, and raise Throttled if that is more than `limit`."""
    count = counters.add(work.ledger, _key(work, "ration", name, ""), work.now, window)
    if count.hits > limit:
        raise too_many(work, count.expires)


def restore_ration(work: Work, name: str) -> None:
    counters.clear(work.ledger, _key(work, "ration", name, ""))


def account_key(reader: Reader) -> str:
    """One name for `guessing`, whether the login or the card was typed."""
    return f"#{reader.id}"


def welcome(work: Work, reader: Reader, address: str) -> None:
    """Let in from this address a reader who has proved themselves in some other way."""
    account, place = account_key(reader), neighbourhood(address)
    with work.ledger.transaction():
        counters.clear(work.ledger, _key(work, "failures", account, place))
        if place:
            familiar = _key(work, "familiar", account, place)
            counters.add(work.ledger, familiar, work.now, _FAMILIAR_FOR)


@contextmanager
def guessing(work: Work, account: str, address: str) -> Iterator[None]:
    """Wrap a check of a secret. It counts as a failure when it raises Unauthenticated."""
    place = neighbourhood(address)
    settings = work.settings.limits
    pair = _key(work, "failures", account, place)
    familiar = _key(work, "familiar", account, place)
    is_familiar = bool(counters.read(work.ledger, familiar, work.now).hits)
    limits = {pair: settings.failed_sign_ins}
    # Strangers' failures do not shut a reader out of a place where they have signed in before.
    if not is_familiar:
        limits[_key(work, "failures", account, "*")] = settings.failed_sign_ins_per_account
        if place:
            per_address = allowance(work, address, settings.failed_sign_ins_per_address)
            limits[_key(work, "failures", "*", place)] = per_address

    def count_all() -> dict[str, counters.Count]:
        return {key: counters.read(work.ledger, key, work.now) for key in limits}

    def refuse_from(counts: dict[str, counters.Count], spare: int = 0) -> None:
        for key, count in counts.items():
            if count.hits >= limits[key] + spare:
                raise too_many(work, count.expires)

    refuse_from(count_all())
    try:
        yield
    except Unauthenticated:
        window = settings.failed_sign_in_window
        with work.ledger.transaction():
            counts = {key: counters.add(work.ledger, key, work.now, window) for key in limits}
        refuse_from(counts, spare=1)
        raise
    # Guesses sent all at once pass the first check together. They learn nothing past the limit.
    refuse_from(counts := count_all())
    if counts[pair].hits:
        counters.clear(work.ledger, pair)
    if place and not is_familiar:
        counters.add(work.ledger, familiar, work.now, _FAMILIAR_FOR)


def _key(work: Work, purpose: str, account: str, place: str) -> str:
    # Hashed, because people type passwords into the login box.
    return work.keys.digest(purpose, repr((account, place)))[:16].hex()
