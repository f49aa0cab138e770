"""Which tunnel an accounting report is about, when reports come twice, late or not at all."""

from collections.abc import Sequence

from mylib.ledger.boots import Boot
from mylib.ledger.tunnels import Tunnel
from mylib.protocols.radius.accounting import Record, Status

# Gateways count in whole seconds, and packets take time to arrive.
_SLACK = 5
# A tunnel that begins this long after another ended is no late copy of it.
_REUSE_AFTER = 600


def began(record: Record, now: float) -> float | None:
    """When the report says that its tunnel began, by our clock."""
    seconds = 0 if record.status is Status.START else record.seconds
    return None if seconds is None else now - record.delay - seconds


def is_from_before(record: Record, now: float, boot: Boot) -> bool:
    """Whether the report shows that it was made before the gateway's latest restart."""
    # A clock that was ahead at the restart may have been put back since.
    if record.timestamp and boot.timestamp and boot.timestamp <= boot.at + _SLACK:
        return record.timestamp < boot.timestamp
    return boot.number > 0 and record.delay > 0 and now - record.delay < boot.at - 1


def is_known_restart(record: Record, now: float, boot: Boot) -> bool:
    if record.timestamp is not None and record.timestamp == boot.timestamp:
        return True
    return boot.number > 0 and record.delay > 0 and now - record.delay <= boot.at + _SLACK


def tunnel_for(record: Record, now: float, boot: Boot, same_id: Sequence[Tunnel]) -> Tunnel | None:
    """Of the gateway's tunnels with this session id, oldest first. None means a new tunnel."""
    earlier = current = None
    for tunnel in same_id:
        if not _is_another_user(tunnel.user_name, record.user):
            if tunnel.boot < boot.number:
                earlier = tunnel
            else:
                current = tunnel
    if is_from_before(record, now, boot):
        return earlier
    if earlier and continues(record, now, boot, earlier):
        return earlier
    if earlier and not current and _repeats(record, earlier):
        return earlier
    if current and current.ended and (began(record, now) or 0) > current.seen + _REUSE_AFTER:
        return None
    return current


def continues(record: Record, now: float, boot: Boot, tunnel: Tunnel) -> bool:
    """Whether its session time ties the report to a tunnel from well before the restart."""
    start = began(record, now)
    return (
        start is not None
        and abs(start - tunnel.started) <= _SLACK
        and tunnel.started < boot.at - 2 * _SLACK
        and (record.seconds != tunnel.seconds or _repeats(record, tunnel))
    )


def _repeats(record: Record, tunnel: Tunnel) -> bool:
    counters = record.bytes_in, record.bytes_out
    return any(counters) and counters == (tunnel.bytes_in, tunnel.bytes_out)


def _is_another_user(known: str, reported: str) -> bool:
    return bool(known and reported) and known.casefold() != reported.casefold()
