"""Signing in at a SAML identity provider.

Its answer is posted from another site, so it comes without our cookies. It is checked and sealed
there and then, and `finish` opens it after a redirect, beside the browser's own request.
"""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict

from mylib import routes
from mylib.errors import Refusal, Unavailable
from mylib.i18n import _, in_language
from mylib.plugins import Identity, SignInRequest, SignInResult
from mylib.protocols.saml.assertions import Assertion
from mylib.protocols.saml.consumer import Consumer
from mylib.protocols.saml.metadata import IdentityProvider
from mylib.protocols.saml.xml import parse_instant
from mylib.routes import path
from mylib.security.authenticators.redirect import default_label, unrequested
from mylib.security.authenticators.saml import SamlAuthenticator
from mylib.security.authenticators.saml_metadata import UpstreamMetadata
from mylib.security.saml_keys import key_pairs
from mylib.security.sealed_notes import open_note, seal_note
from mylib.settings import Settings
from mylib.settings.upstreams import UpstreamSamlSettings
from mylib.work import Work

log = logging.getLogger(__name__)

_ANSWER_SECONDS = 60
# A cookie has to hold the answer.
_LONGEST_TEXT = 255
# An XML id cannot start with a digit.
_ID_PREFIX = "_"


class SamlRedirect:
    """An identity provider whose settings start with `prefix`.

    Each knows us by an entity id of its own, so an assertion for one is of no use at another.
    """

    def __init__(self, name: str, prefix: str, settings: UpstreamSamlSettings) -> None:
        self._name, self._settings = name, settings
        self.metadata = UpstreamMetadata(prefix, settings)
        self.authenticator = SamlAuthenticator(settings)

    def label(self, work: Work) -> str:
        name = in_language(self._settings.label, self._settings.label_zh)
        with suppress(Refusal):
            name = name or self.metadata.provider(work).name
        return name or default_label(self._name)

    def start(self, work: Work, request: SignInRequest) -> str:
        return self.consumer(work).request_url(_ID_PREFIX + request.state, force=request.fresh)

    def finish(self, work: Work, request: SignInRequest, answer: Mapping[str, str]) -> SignInResult:
        found = open_note(work, _purpose(self._name), answer.get("sealed", ""))
        if not found or found["state"] != request.state:
            raise unrequested()
        return SignInResult(
            identity=Identity(**found["identity"]),
            login=found["login"],
            authenticated_at=parse_instant(found["at"]) if found["at"] else None,
            context=found["context"],
        )

    def consumer(self, work: Work) -> Consumer:
        signing, *others = key_pairs(work)
        return Consumer(
            *our_addresses(work.settings, self._name),
            signing,
            self._provider(work),
            other_keys=tuple(others),
        )

    def _provider(self, work: Work) -> IdentityProvider:
        key = f"{self._name}:down"
        try:
            provider = self.metadata.provider(work)
        except Refusal as refusal:
            log.error("The authenticator %s is down: %s", self._name, refusal.message)
            message = _(
                "Readers cannot sign in at their institution. Renew the metadata in "
                "{name}: {cause}",
                name=self.metadata.setting,
                cause=refusal.message,
            )
            work.alert(key, message, routes.SIGN_IN_EVENTS)
            message = _(
                "Signing in through {name} is unavailable, because the library’s copy of its "
                "metadata is missing or out of date. The library has been told.",
                name=self.label(work),
            )
            raise Unavailable(message, code="upstream_down") from refusal
        work.clear_alert(key)
        return provider


def our_addresses(settings: Settings, name: str) -> tuple[str, str]:
    """Return our entity id for this provider, and the URL to which it posts its answers."""
    return (
        settings.url + path(routes.PROVIDER_METADATA, name=name),
        settings.url + path(routes.PROVIDER_CONSUMER, name=name),
    )


def seal_answer(
    work: Work, name: str, request_id: str, assertion: Assertion, identity: Identity, login: str
) -> str:
    """Seal what an accepted assertion says. That signs nobody in without its request."""
    texts = {"name": identity.name[:_LONGEST_TEXT], "email": identity.email[:_LONGEST_TEXT]}
    answer = {
        "state": request_id.removeprefix(_ID_PREFIX),
        "identity": asdict(identity) | texts,
        "login": login[:_LONGEST_TEXT],
        "at": assertion.authenticated and assertion.authenticated.isoformat(),
        "context": assertion.context if len(assertion.context) <= _LONGEST_TEXT else "",
    }
    return seal_note(work, _purpose(name), answer, _ANSWER_SECONDS)


def answer_in(work: Work, name: str, sealed: str) -> dict[str, str]:
    """Return a sealed answer in the form that `finish` takes."""
    found = open_note(work, _purpose(name), sealed)
    return {"state": found["state"], "sealed": sealed} if found else {}


def _purpose(name: str) -> str:
    return f"upstream sign-in answer {name}"
