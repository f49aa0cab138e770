"""Trying a way to sign in with settings that are not saved yet, for a manager's Test button."""

import logging
import secrets
import threading
import unicodedata
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from typing import TypeVar

from mylib import routes
from mylib.errors import Refusal, Unauthenticated, Unavailable
from mylib.i18n import Message, _, counted
from mylib.plugins import Identity, SignInRequest, UpstreamDown, WrongPassword
from mylib.protocols import web_client
from mylib.protocols.saml import names
from mylib.protocols.saml.metadata import endpoint_for
from mylib.resources.acl import lasts
from mylib.resources.reader import LOCAL
from mylib.resources.role import REGISTERED
from mylib.routes import path
from mylib.security import throttle
from mylib.security.authenticators import LDAP, RADIUS, SIP2, build_authenticator, is_card
from mylib.security.authenticators.ldap import LdapAuthenticator, without_domain
from mylib.security.authenticators.oidc import OidcRedirect
from mylib.security.authenticators.plugin_redirect import PluginRedirect
from mylib.security.authenticators.saml_redirect import SamlRedirect, our_addresses
from mylib.security.authenticators.sip2 import Card, Sip2Authenticator
from mylib.security.authenticators.upstream import Findings, UnreadableReply, Upstream, cause_of
from mylib.services.signing_in.upstream_metadata import download
from mylib.settings import Settings
from mylib.text import is_printable, normalise, printable
from mylib.work import Work

T = TypeVar("T")
log = logging.getLogger(__name__)

DEADLINE_SECONDS = 45
_PAGE_SECONDS = 8
_NOBODY = "mylib-connection-test"


def try_upstream(
    work: Work, settings: Settings, name: str, login: str = "", password: str = ""
) -> list[Message]:
    """Contact the system and return what was found, or raise a Refusal that names the cause.

    A login that the system refuses is a finding, and no failure. No account is made.
    """
    if name == LOCAL:
        return [_("Passwords are checked here, so there is no other system to contact.")]
    if bool(login.strip()) != bool(password):
        message = _("Give both a login and a password, or neither.")
        raise Refusal(message, field="password" if login.strip() else "login")
    if not is_printable(login + password):
        raise Refusal(_("The login or the password has a control character."), field="login")
    made = build_authenticator(settings, name)
    if isinstance(made, Upstream):
        if login.strip():
            return _try_password(work, settings, made, login, password)
        return _in_time(partial(_reach, settings, made))
    request = SignInRequest(
        state=secrets.token_hex(20),
        secret=secrets.token_hex(32),
        callback_url=settings.url + path(routes.REDIRECT_CALLBACK, name=name),
    )
    if isinstance(made, OidcRedirect):
        found = _in_time(partial(_try_oidc, made, request))
        found += _unknown_roles(work, made.settings.roles, dict(made.settings.claim_roles))
    elif isinstance(made, SamlRedirect):
        found = _try_saml(work, settings, name, made)
    else:
        assert isinstance(made, PluginRedirect)  # noqa: S101
        found = [_in_time(partial(_try_redirect_plugin, made, request))]
    return [*found, _("It takes passwords on its own site. To finish the test, sign in there.")]


def _reach(settings: Settings, upstream: Upstream) -> list[Message]:
    """Contact a system that checks passwords, without naming any reader."""
    if upstream.name == SIP2:
        if not Sip2Authenticator(settings.sip2).is_online():
            raise Unavailable(_("The library system answered, but says that it is offline."))
        found = _("The library system answered, and is online.")
    elif upstream.name == LDAP:
        LdapAuthenticator(settings.ldap).search_for(_NOBODY)
        found = _(
            "The directory answered, and lets the portal search {base}.", base=settings.ldap.base
        )
    else:
        if _answer(upstream, _NOBODY, secrets.token_hex(8), {})[0]:
            raise Refusal(_("It accepted a made-up login and password, so anyone could sign in."))
        found = _("The plug-in started, and refused a made-up login as it should.")
        if upstream.name == RADIUS:
            found = _("The server answered with the right secret, and refused a made-up login.")
    return [found, _("Give a reader’s login and password to see the roles that they would get.")]


def _try_password(
    work: Work, settings: Settings, upstream: Upstream, login: str, password: str
) -> list[Message]:
    typed = normalise(login)
    if upstream.name == SIP2:
        typed = unicodedata.normalize("NFKC", login).strip()
    elif upstream.name == LDAP:
        typed = without_domain(settings.ldap, login) or typed
    findings: Findings = {}
    # Counted apart from the reader's own guesses, so that a test cannot lock them out here.
    guessed, tester = f"test {upstream.name} {typed}", f"test by {work.actor}"
    with suppress(Unauthenticated), throttle.guessing(work, guessed, tester):
        identity, refusal = _in_time(partial(_answer, upstream, typed, password, findings))
        if identity is None:
            raise Unauthenticated(refusal)
    found = _accepted(work, identity) if identity else [refusal]
    if upstream.name == SIP2 and not is_card(settings, login):
        found.append(_("This number does not match mylib.card_pattern, so it could not sign in."))
    return found + [each for each in findings.values() if each]


def _answer(
    upstream: Upstream, login: str, password: str, findings: Findings
) -> tuple[Identity | None, Message]:
    """Return whom the system accepted, and what to say if it accepted nobody."""
    try:
        identity = upstream.ask(login, password, findings)
    except WrongPassword:
        return None, _("The system answered, and refused the password for this login.")
    except Unauthenticated as refusal:
        return None, _(
            "The login was refused. A reader would be told: {text}", text=refusal.message
        )
    except UnreadableReply as reply:
        raise Unavailable(findings.get("unreadable") or _failed(reply).message) from None
    except UpstreamDown as down:
        raise _failed(down.__cause__ or down) from None
    return identity, _("The system answered, and did not accept this login and password.")


def _accepted(work: Work, identity: Identity) -> list[Message]:
    found = [_("The login and password were accepted.")]
    if identity.name:
        found.append(_("The reader’s name is {name}.", name=identity.name[:200]))
    if isinstance(identity, Card) and (identity.lost or identity.blocked):
        return [*found, _("The card is lost or blocked, so it could not sign in.")]
    if identity.expires and not lasts(identity.expires, work.today):
        return [*found, _("Its last day was {day}, so it gives no roles.", day=identity.expires)]
    known = sorted({normalise(role) for role in identity.roles} & set(work.library.roles))
    found.append(_("They would get the roles: {roles}.", roles=", ".join(known or [REGISTERED])))
    if identity.expires:
        found.append(_("The last day of these roles is {day}.", day=identity.expires))
    return found + _unknown_roles(work, identity.roles)


def _unknown_roles(work: Work, *groups: Iterable[str]) -> list[Message]:
    unknown = {normalise(role) for each in groups for role in each} - set(work.library.roles)
    return [
        _("The role {role} does not exist, so nobody gets it.", role=r) for r in sorted(unknown)
    ]


def _try_oidc(sign_in: OidcRedirect, request: SignInRequest) -> list[Message]:
    keys, error = sign_in.client.probe(request)
    if error == "invalid_grant":
        secret = _("It raised no objection to the client id and secret.")
    else:
        secret = _(
            "The client id and secret could not be checked. It answered: {error}", error=error
        )
    return [
        counted(
            "The provider answered, and publishes {count} signing key.",
            "The provider answered, and publishes {count} signing keys.",
            keys,
        ),
        secret,
        _("Register this redirect URI with it: {url}", url=request.callback_url),
    ]


def _try_saml(work: Work, settings: Settings, name: str, sign_in: SamlRedirect) -> list[Message]:
    metadata, given = sign_in.metadata, sign_in.metadata.settings
    if given.metadata_url:
        seconds = min(settings.saml.metadata_timeout, DEADLINE_SECONDS)
        hurried = replace(settings, saml=replace(settings.saml, metadata_timeout=seconds))
        provider = metadata.provider_in(download(hurried, metadata))
        found = [_("The metadata was downloaded, and its signature is right.")]
    else:
        provider, found = metadata.provider(work), []
    found.append(_("The metadata describes {entity}.", entity=provider.entity_id))
    if provider.valid_until:
        day = work.local_time(provider.valid_until.timestamp()).date()
        found.append(_("It is valid until {day}.", day=day))
    endpoint = endpoint_for(provider.sign_on_services, names.REDIRECT)
    if endpoint is None or not provider.signing_certificates:
        raise Refusal(_("The metadata needs a signing key, and a sign-in address for redirects."))
    url, _consumer_url = our_addresses(settings, name)
    return [
        *found,
        _visit(endpoint.location),
        _("Give the provider our metadata: {url}", url=url),
        *_unknown_roles(work, given.roles, dict(given.attribute_roles)),
    ]


def _try_redirect_plugin(sign_in: PluginRedirect, request: SignInRequest) -> Message:
    return _visit(sign_in.url_for(request))


def _visit(url: str) -> Message:
    """Ask for a sign-in page. Any answer will do, since a bare request often gets an error."""
    host = printable(url.partition("://")[2].partition("/")[0].partition("?")[0].rpartition("@")[2])
    try:
        with web_client.request(url, _PAGE_SECONDS) as reply:
            if reply.status not in (404, 502, 503, 504):
                return _("The sign-in page at {host} answers.", host=host)
            cause = f"HTTP {reply.status}"
    except web_client.FAILURES as error:
        cause = printable(str(error))[:200]
    message = _(
        "The sign-in page at {host} cannot be reached from here: {cause}", host=host, cause=cause
    )
    raise Unavailable(message, code="upstream_down")


def _in_time(attempt: Callable[[], T]) -> T:
    """Run `attempt` in a thread of its own, because nothing can interrupt a plug-in."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(attempt())
        except Refusal as refusal:
            outcome.set_exception(refusal)
        except Exception as error:
            if not isinstance(error, UpstreamDown):
                log.exception("The test of an authenticator failed")
            outcome.set_exception(_failed(error))

    threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
    if not wait([outcome], DEADLINE_SECONDS).done:
        message = _("No answer came within {count} seconds.", count=DEADLINE_SECONDS)
        raise Unavailable(message, code="upstream_down")
    return outcome.result()


def _failed(error: BaseException) -> Unavailable:
    return Unavailable(
        _("The system cannot be used: {cause}", cause=cause_of(error)), code="upstream_down"
    )
