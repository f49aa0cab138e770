"""The ways to sign in that a site can offer, and switching them on and off."""

from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import entry_points
from typing import NamedTuple

from mylib.errors import Conflict, NotFound, Refusal
from mylib.i18n import Message, _, in_language
from mylib.ledger.events import Kind
from mylib.resources.reader import LOCAL
from mylib.security.authenticators import ENTRY_POINTS, REDIRECT_ENTRY_POINTS
from mylib.services.setting_up import sign_in_options
from mylib.services.setting_up.changing import change_settings, locked_text
from mylib.services.setting_up.lock_out import section_of
from mylib.services.setting_up.options import Option
from mylib.settings.upstreams import OidcSettings, provider_name
from mylib.work import Work

AUTHENTICATORS = Option("authenticators", _("Sign-in methods"))
KINDS: dict[str, tuple[Message, list[Option]]] = {
    LOCAL: (_("Passwords kept here"), sign_in_options.LOCAL),
    "sip2": (_("Library cards, checked by your library system (SIP2)"), sign_in_options.SIP2),
    "ldap": (_("A directory (LDAP or Active Directory)"), sign_in_options.LDAP),
    "oidc": (_("Entra ID, Google or Keycloak (OpenID Connect)"), sign_in_options.OIDC),
    "saml": (_("An identity provider (SAML)"), sign_in_options.SAML),
    "radius": (_("A RADIUS server"), sign_in_options.RADIUS),
}


class Method(NamedTuple):
    name: str
    # One of `KINDS`, or nothing for a plug-in.
    kind: str
    title: Message | str
    is_on: bool
    options: list[Option]

    @property
    def is_further_provider(self) -> bool:
        return self.kind not in ("", self.name)


def methods(work: Work) -> dict[str, Method]:
    settings = work.settings
    titles: dict[str, Message | str] = {name: title for name, (title, _options) in KINDS.items()}
    kinds = {name: name for name in KINDS}
    for name, provider in settings.providers.items():
        kinds[name] = "oidc" if isinstance(provider, OidcSettings) else "saml"
        titles[name] = in_language(provider.label, provider.label_zh) or name
    for name in _plug_ins():
        kinds.setdefault(name, "")
    return {
        name: Method(
            name,
            kind,
            titles.get(name, name),
            name in settings.authenticators,
            _of(work, name, kind),
        )
        for name, kind in kinds.items()
    }


def method_named(work: Work, name: str) -> Method:
    if method := methods(work).get(name):
        return method
    raise NotFound(_("There is nothing at this address."))


def change_method(work: Work, method: Method, texts: Mapping[str, str], is_on: bool) -> None:
    """Store a method's settings, and switch it on or off unless the ini says which are on."""
    if is_on != method.is_on and not locked_text(work, AUTHENTICATORS.name):
        others = [name for name in work.settings.authenticators if name != method.name]
        if not (others or is_on):
            raise Conflict(_("This is the only way to sign in. Switch another one on first."))
        texts = {**texts, AUTHENTICATORS.name: " ".join(others + [method.name] * is_on)}
    change_settings(work, [*method.options, AUTHENTICATORS], texts)


def add_provider(work: Work, typed_name: str, kind: str) -> str:
    """Add a further SAML or OpenID Connect provider, switched off, and return its name."""
    try:
        name = provider_name(typed_name.lower())
    except ValueError as error:
        raise Refusal(
            _("This cannot be used: {cause}", cause=error.args[0]), field="name"
        ) from None
    if name in methods(work):
        raise Conflict(_("A way to sign in already has this name."), field="name")
    option = Option(f"provider.{name}.kind", _("Kind"))
    change_settings(work, [option], {option.name: kind})
    return name


def is_removable(work: Work, method: Method) -> bool:
    is_stored = f"provider.{method.name}.kind" in work.library.stored_settings
    return is_stored and not method.is_on and not locked_text(work, f"provider.{method.name}.kind")


def remove_provider(work: Work, method: Method) -> None:
    if not is_removable(work, method):
        raise Conflict(_("Only a provider that was added here, and is off, can be removed."))
    prefix, stored = f"provider.{method.name}.", work.library.stored_settings
    work.library.stored_settings = {n: t for n, t in stored.items() if not n.startswith(prefix)}
    work.audit(Kind.SETTINGS, _("The sign-in provider {name} was removed.", name=method.name))


def _plug_ins() -> list[str]:
    groups = (entry_points(group=group) for group in (ENTRY_POINTS, REDIRECT_ENTRY_POINTS))
    return sorted(name for group in groups for name in group.names)


def _of(work: Work, name: str, kind: str) -> list[Option]:
    """Return a method's options under their full names."""
    prefix = "" if name == LOCAL else f"{section_of(work.settings, name)}."
    return [
        replace(o, name=prefix + o.name, sent_to=tuple(prefix + to for to in o.sent_to))
        for o in (KINDS[kind][1] if kind else ())
    ]
