from dataclasses import dataclass, field

from mylib.protocols.addresses import AddressSet
from mylib.settings.values import Addresses, Seconds


@dataclass(frozen=True)
class LinkSettings:
    timeout: Seconds = 10
    # Between two requests to one host.
    pause: Seconds = 2
    # The internal addresses that the link checker may visit.
    allow: Addresses = field(default_factory=AddressSet)
