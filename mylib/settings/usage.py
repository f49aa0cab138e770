from dataclasses import dataclass, field

from mylib.protocols.addresses import AddressSet
from mylib.settings.values import Addresses, Positive, Seconds, Size


@dataclass(frozen=True)
class UsageSettings:
    """How vendors' COUNTER reports are fetched, and how large they may be."""

    allow: Addresses = field(default_factory=AddressSet)
    """The internal address ranges in which a SUSHI server may be."""
    timeout: Seconds = 300
    """The longest wait for one reply of a SUSHI server."""
    reply_size: Size = 500 * 10**6
    """The largest reply of a SUSHI server, once unpacked."""
    figures: Positive = 300_000
    """The most counts in one report, once they are summed by database, metric and month."""
