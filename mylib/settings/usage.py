"""How vendors' usage reports are fetched."""

from dataclasses import dataclass, field

from mylib.protocols.addresses import AddressSet
from mylib.settings.values import Addresses


@dataclass(frozen=True)
class UsageSettings:
    # The internal addresses at which a SUSHI server may be.
    allow: Addresses = field(default_factory=AddressSet)
