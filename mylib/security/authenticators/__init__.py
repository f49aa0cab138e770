"""The authenticators that a site names, built from its settings."""

import re
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import Any, TypeVar

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import _, listed
from mylib.plugins import Authenticator, RedirectAuthenticator
from mylib.resources.reader import LOCAL
from mylib.routes import path
from mylib.security.authenticators.ldap import LdapAuthenticator
from mylib.security.authenticators.plugin_redirect import PluginRedirect
from mylib.security.authenticators.radius import RadiusAuthenticator
from mylib.security.authenticators.redirect import RedirectSignIn
from mylib.security.authenticators.sip2 import Sip2Authenticator
from mylib.security.authenticators.upstream import Check, Upstream
from mylib.settings import Settings
from mylib.settings.upstreams import OidcSettings, ProviderSettings, UpstreamSamlSettings
from mylib.text import normalise
from mylib.work import Work

T = TypeVar("T")

SIP2, LDAP, RADIUS, SAML, OIDC = "sip2", "ldap", "radius", "saml", "oidc"
ENTRY_POINTS = "mylib.authenticators"
REDIRECT_ENTRY_POINTS = "mylib.redirect_authenticators"

_BUILT_IN: dict[str, Callable[[Settings], Check]] = {
    SIP2: lambda settings: Sip2Authenticator(settings.sip2).check,
    LDAP: lambda settings: LdapAuthenticator(settings.ldap).check,
    RADIUS: lambda settings: RadiusAuthenticator(settings.upstream_radius).check,
}


@dataclass(frozen=True)
class Authenticators:
    """A site's authenticators.

    `upstreams` are sent a password, in this order. To `redirects` the browser is sent.
    """

    upstreams: dict[str, Upstream]
    redirects: dict[str, RedirectSignIn]


# By the identity of the settings, which are replaced when they change.
_by_settings: dict[int, Authenticators] = {}


def authenticators_of(work: Work) -> Authenticators:
    key = id(work.settings)
    if key not in _by_settings:
        # Not checked again: a metadata file that has since gone bad closes only its own way in.
        _by_settings[key] = _assemble(work.settings)
        weakref.finalize(work.settings, _by_settings.pop, key, None)
    return _by_settings[key]


def is_card(settings: Settings, typed: str) -> bool:
    pattern = settings.card_pattern
    return bool(re.fullmatch(pattern.pattern, normalise(typed), pattern.flags | re.IGNORECASE))


def build_authenticators(settings: Settings) -> Authenticators:
    """Make the authenticators that the settings name, without contacting anyone.

    Start-up calls it, so that a bad setting is named at once.
    """
    made = _assemble(settings)
    for name, (prefix, section) in provider_sections(settings).items():
        if name in made.redirects and isinstance(section, UpstreamSamlSettings):
            from mylib.security.authenticators.saml_metadata import UpstreamMetadata

            UpstreamMetadata(prefix, section).refuse_unreadable()
    return made


def _assemble(settings: Settings) -> Authenticators:
    made = Authenticators({}, {})
    for name in (each for each in settings.authenticators if each != LOCAL):
        if isinstance(one := build_authenticator(settings, name), Upstream):
            made.upstreams[name] = one
        else:
            made.redirects[name] = one
    return made


def build_authenticator(settings: Settings, name: str) -> Upstream | RedirectSignIn:
    """Make one authenticator, whether or not `mylib.authenticators` names it."""
    if name in _BUILT_IN:
        return Upstream(name, _BUILT_IN[name](settings))
    if name in settings.providers and name in installed_plugins():
        raise Refusal(_("A plug-in is called {name}. Give the provider another name.", name=name))
    if section := provider_sections(settings).get(name):
        return _provider(name, *section)
    if name in _installed(ENTRY_POINTS):
        return _load(settings, ENTRY_POINTS, name, _as_upstream)
    if name in _installed(REDIRECT_ENTRY_POINTS):
        return _load(settings, REDIRECT_ENTRY_POINTS, name, _as_redirect)
    raise _unknown(settings, name)


def is_redirect(work: Work, name: str) -> bool:
    """Say whether this authenticator takes the password on another site."""
    is_provider = name in provider_sections(work.settings)
    return is_provider or name in authenticators_of(work).redirects


def provider_sections(settings: Settings) -> dict[str, tuple[str, ProviderSettings]]:
    """Return each SAML or OpenID provider's settings with their prefix, by the provider's name."""
    return {
        SAML: ("mylib.upstream_saml", settings.upstream_saml),
        OIDC: ("mylib.oidc", settings.oidc),
        **{name: (f"mylib.provider.{name}", each) for name, each in settings.providers.items()},
    }


def installed_plugins() -> list[str]:
    return [*_installed(ENTRY_POINTS), *_installed(REDIRECT_ENTRY_POINTS)]


def _provider(name: str, prefix: str, settings: ProviderSettings) -> RedirectSignIn:
    # Imported late, so that a site does not load a protocol that it has no use for.
    if isinstance(settings, OidcSettings):
        from mylib.security.authenticators.oidc import OidcRedirect

        return OidcRedirect(name, prefix, settings)
    from mylib.security.authenticators.saml_redirect import SamlRedirect

    return SamlRedirect(name, prefix, settings)


def _installed(group: str) -> list[str]:
    return sorted(entry_points(group=group).names)


def _load(settings: Settings, group: str, name: str, adapt: Callable[[str, Any], T]) -> T:
    """Start an installed plug-in and adapt it, or raise a Refusal that names the cause."""
    try:
        return adapt(name, entry_points(group=group)[name].load()(settings.plugin))
    except Exception as error:
        message = _("The authenticator {name} cannot start: {cause}", name=name, cause=repr(error))
        raise Refusal(message) from error


def _as_upstream(name: str, plugin: Authenticator) -> Upstream:
    return Upstream(name, lambda login, password, _findings: plugin.authenticate(login, password))


def _as_redirect(name: str, plugin: RedirectAuthenticator) -> RedirectSignIn:
    if path(routes.REDIRECT_SIGN_IN, name=name) == routes.LOGIN_CODE:
        raise ValueError(f"{routes.LOGIN_CODE} is the second factor's page")
    return PluginRedirect(name, plugin)


def _unknown(settings: Settings, name: str) -> Refusal:
    if any(each.startswith(f"MYLIB_PROVIDER_{name.upper()}_") for each in settings.given):
        return Refusal(_("The setting {name} is required.", name=f"mylib.provider.{name}.kind"))
    known = listed([LOCAL, *_BUILT_IN, *provider_sections(settings), *installed_plugins()])
    return Refusal(
        _("mylib.authenticators names {name}, but there are only: {known}.", name=name, known=known)
    )
