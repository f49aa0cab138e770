from dataclasses import dataclass

from mylib.settings.values import Address, HostPort


@dataclass(frozen=True)
class RadiusSettings:
    auth: Address = HostPort("127.0.0.1", 1812)
    acct: Address = HostPort("127.0.0.1", 1813)


@dataclass(frozen=True)
class TrafficSettings:
    pass
