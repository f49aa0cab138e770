from dataclasses import dataclass, field

from mylib.protocols.addresses import AddressSet
from mylib.settings.values import Addresses, Seconds


@dataclass(frozen=True)
class LinkSettings:
    """The check of the databases' web addresses, which `mylib serve` runs."""

    timeout: Seconds = 10
    """How long it waits to connect, and again for the whole answer."""
    pause: Seconds = 2
    """The time between two requests to one host."""
    allow: Addresses = field(default_factory=AddressSet)
    """The internal address ranges that it may visit, such as `10.20.0.0/16`."""
