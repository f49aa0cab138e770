"""Every setting. A field `auth` of the section `radius` is `mylib.radius.auth` in the ini."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from mylib.cores import usable_cores
from mylib.protocols.addresses import AddressSet
from mylib.settings import values
from mylib.settings.accounts import (
    LoginSettings,
    MailSettings,
    RegistrationSettings,
    VerificationSettings,
)
from mylib.settings.backup import BackupSettings
from mylib.settings.limits import LimitSettings
from mylib.settings.links import LinkSettings
from mylib.settings.operations import OperationSettings
from mylib.settings.portal import PortalSettings
from mylib.settings.proxy import ProxySettings
from mylib.settings.radius import RadiusSettings, TrafficSettings
from mylib.settings.reports import ReportSettings
from mylib.settings.saml import SamlSettings
from mylib.settings.upstreams import (
    LdapSettings,
    OidcSettings,
    ProviderSettings,
    Sip2Settings,
    UpstreamRadiusSettings,
    UpstreamSamlSettings,
)
from mylib.settings.usage import UsageSettings
from mylib.settings.values import Address, Addresses, HostPort, Positive, Words


def _machine_time_zone() -> ZoneInfo:
    import tzlocal

    return tzlocal.get_localzone()


def _workers_for_cores() -> int:
    return min(len(usable_cores()), 8)


@dataclass(frozen=True, repr=False)
class Settings:
    url: Annotated[str, values.base_url]
    data: Path
    name: str = "Library"
    name_zh: str = ""
    language: Annotated[str, values.language] = "en"
    listen: Address = HostPort("127.0.0.1", 6543)
    workers: Positive = field(default_factory=_workers_for_cores)
    zodb: Annotated[str, values.store_url] = ""
    ledger: Annotated[str, values.store_url] = ""
    trusted_proxies: Addresses = field(default_factory=AddressSet)
    scope: str = ""
    privacy_url: Annotated[str, values.web_address] = ""
    timezone: Annotated[ZoneInfo, values.time_zone] = field(default_factory=_machine_time_zone)
    authenticators: Words = ("local",)
    card_pattern: Annotated[re.Pattern[str], re.compile] = re.compile(r"[0-9]+")

    backup: BackupSettings = field(default_factory=BackupSettings)
    limits: LimitSettings = field(default_factory=LimitSettings)
    links: LinkSettings = field(default_factory=LinkSettings)
    login: LoginSettings = field(default_factory=LoginSettings)
    mail: MailSettings = field(default_factory=MailSettings)
    operations: OperationSettings = field(default_factory=OperationSettings)
    portal: PortalSettings = field(default_factory=PortalSettings)
    proxy: ProxySettings = field(default_factory=ProxySettings)
    radius: RadiusSettings = field(default_factory=RadiusSettings)
    registration: RegistrationSettings = field(default_factory=RegistrationSettings)
    reports: ReportSettings = field(default_factory=ReportSettings)
    saml: SamlSettings = field(default_factory=SamlSettings)
    traffic: TrafficSettings = field(default_factory=TrafficSettings)
    usage: UsageSettings = field(default_factory=UsageSettings)
    verification: VerificationSettings = field(default_factory=VerificationSettings)

    sip2: Sip2Settings = field(default_factory=Sip2Settings)
    ldap: LdapSettings = field(default_factory=LdapSettings)
    upstream_radius: UpstreamRadiusSettings = field(default_factory=UpstreamRadiusSettings)
    upstream_saml: UpstreamSamlSettings = field(default_factory=UpstreamSamlSettings)
    oidc: OidcSettings = field(default_factory=OidcSettings)
    # Each section `mylib.provider.NAME` that has a kind, by its name.
    providers: Mapping[str, ProviderSettings] = field(default_factory=dict)

    # What follows `mylib.plugin.`, with dots as underscores, for other packages to read.
    plugin: Mapping[str, str] = field(default_factory=dict)
    # The texts that the ini and the environment gave, by their variables' names.
    given: Mapping[str, str] = field(default_factory=dict, compare=False)
    # Where relative paths start.
    folder: Path = field(default_factory=Path, compare=False)

    def __post_init__(self) -> None:
        if not self.scope:
            object.__setattr__(self, "scope", self.host)

    @cached_property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @cached_property
    def uses_https(self) -> bool:
        return self.url.startswith("https:")
