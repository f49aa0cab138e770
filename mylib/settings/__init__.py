"""Every setting. A field `auth` of the section `radius` is `mylib.radius.auth` in the ini.

The text under a field is its meaning in the manual, and a class's docstring introduces its section.
A last paragraph that begins `Default:` describes a default that is worked out. After a change, run
`make reference`.
"""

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
    """The site's address, name and stores, and how readers sign in."""

    url: Annotated[str, values.base_url]
    """The portal's public address, with no path. Plain http is allowed on loopback only. Every link
    is made from it, and so is our SAML entity id, and passkeys belong to its host name, so choose
    it once.
    """
    data: Path
    """The folder for the keys, the embedded stores and other files. It is made on first use, except
    by `backup`, `check` and `migrate`.
    """
    name: str = "Library"
    """The library's name, in the page header and in our SAML metadata."""
    name_zh: str = ""
    """The library's name on Chinese pages."""
    language: Annotated[str, values.language] = "en"
    """`en` or `zh`. It is used for browsers that ask for neither, and for messages to gateways."""
    listen: Address = HostPort("127.0.0.1", 6543)
    """The `HOST:PORT` at which `mylib serve` answers for the portal."""
    workers: Positive = field(default_factory=_workers_for_cores)
    """How many web processes run. On PostgreSQL there are fewer if its connections do not suffice.

    Default: the number of cores, up to 8
    """
    zodb: Annotated[str, values.store_url] = ""
    """Where the catalogue, the readers and the other objects are stored: `embedded`, or a
    `postgresql://` URL, which several machines can share.

    Default: `embedded`
    """
    ledger: Annotated[str, values.store_url] = ""
    """The same for the ledger, which holds logins, tickets, events and counts. It may be the same
    PostgreSQL database.

    Default: `embedded`
    """
    trusted_proxies: Addresses = field(default_factory=AddressSet)
    """The addresses of reverse proxies whose `X-Forwarded-For` counts. Behind one that is not
    listed, every reader has that proxy's address.
    """
    scope: str = ""
    """The domain after the `@` in `pairwise-id` and the other scoped attributes that vendors get.
    Readers' identifiers change with it, so set it before the portal moves.

    Default: the host name in `mylib.url`
    """
    privacy_url: Annotated[str, values.web_address] = ""
    """The address of the library's privacy notice, which the portal links to and our SAML metadata
    publishes.

    Default: the portal's own page
    """
    timezone: Annotated[ZoneInfo, values.time_zone] = field(default_factory=_machine_time_zone)
    """The time zone in which days begin and end, such as `Asia/Shanghai`.

    Default: the machine's
    """
    authenticators: Words = ("local",)
    """The ways to sign in, in order: any of `local`, `sip2`, `ldap`, `radius`, `saml` and `oidc`,
    and the names of further providers and of plug-ins. The buttons on the sign-in page follow this
    order.
    """
    card_pattern: Annotated[re.Pattern[str], re.compile] = re.compile(r"[0-9]+")
    """A regular expression. A login that matches it is a card number, and nobody can register it.
    """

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
