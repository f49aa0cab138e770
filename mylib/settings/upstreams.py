from dataclasses import dataclass


@dataclass(frozen=True)
class Sip2Settings:
    pass


@dataclass(frozen=True)
class LdapSettings:
    pass


@dataclass(frozen=True)
class UpstreamRadiusSettings:
    pass


@dataclass(frozen=True)
class UpstreamSamlSettings:
    pass
