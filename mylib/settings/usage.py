"""How vendors' usage reports are fetched, and how large they may be."""

from dataclasses import dataclass, field

from mylib.protocols.addresses import AddressSet
from mylib.settings.values import Addresses, Positive, Seconds, Size


@dataclass(frozen=True)
class UsageSettings:
    # The internal addresses at which a SUSHI server may be.
    allow: Addresses = field(default_factory=AddressSet)
    # For one reply of a SUSHI server.
    timeout: Seconds = 300
    reply_size: Size = 500 * 10**6
    # A report's counts, once they are summed by database, metric and month.
    figures: Positive = 300_000
