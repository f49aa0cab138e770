"""Signing in at an OpenID provider."""

import hashlib
import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime

from mylib import routes
from mylib.errors import Forbidden, Refusal, Unavailable
from mylib.i18n import _, in_language
from mylib.plugins import Identity, SignInRequest, SignInResult
from mylib.protocols.oidc.claims import Claims
from mylib.protocols.oidc.client import Client
from mylib.protocols.oidc.id_tokens import GOOGLE
from mylib.security.authenticators.options import required, roles_where, verifying_tls
from mylib.security.authenticators.redirect import default_label
from mylib.security.authenticators.redirect_alerts import report_fault
from mylib.security.freshness import PASSWORD, POSSESSIONS
from mylib.settings.upstreams import OidcSettings
from mylib.work import Work

log = logging.getLogger(__name__)

# These are about what the provider told us directly, which nobody else can have altered.
_PROVIDERS_FAULTS = {
    *("bad_signature", "expired", "malformed", "misaddressed", "wrong_issuer", "wrong_subject")
}
# Methods of RFC 8176 that are no factor by themselves.
_NO_FACTORS = {"user", "rba", "geo", "mca"}


class OidcRedirect:
    """An OpenID provider whose settings start with `prefix`.

    While it is down, one caller at a time waits for it, so it cannot hold every worker.
    """

    def __init__(self, name: str, prefix: str, settings: OidcSettings) -> None:
        self._name, self.settings = name, settings
        self._is_down, self._probe = False, threading.Lock()
        self.client = Client(
            issuer=required(settings.issuer, f"{prefix}.issuer"),
            client_id=required(settings.client_id, f"{prefix}.client_id"),
            secret=required(settings.client_secret, f"{prefix}.client_secret"),
            scopes=settings.scopes,
            timeout=settings.timeout,
            tls=verifying_tls(settings.ca_file, f"{prefix}.ca_file"),
        )
        if settings.issuer.rstrip("/") == GOOGLE and not settings.required_claims:
            message = _(
                "Google signs in anyone who has a Google account. Set {name}, such as "
                "`hd = campus.example`, or `email_verified = true` to admit them all.",
                name=f"{prefix}.required_claims",
            )
            raise Refusal(message)

    def label(self, work: Work) -> str:
        name = in_language(self.settings.label, self.settings.label_zh)
        return name or default_label(self._name)

    def start(self, work: Work, request: SignInRequest) -> str:
        with self._asking(work):
            return self.client.authorization_url(request)

    def finish(self, work: Work, request: SignInRequest, answer: Mapping[str, str]) -> SignInResult:
        with self._asking(work):
            claims = self.client.redeem(request, answer, work.now)
        self._warn_of_missing_groups(work, claims)
        self._refuse_outsiders(claims)
        at = claims.authenticated_at
        return SignInResult(
            identity=self._identity(claims),
            login=self._login(claims),
            authenticated_at=None if at is None else datetime.fromtimestamp(at, UTC),
            methods=_methods_in(claims),
        )

    def _identity(self, claims: Claims) -> Identity:
        def holds(condition: str) -> bool:
            path, _equals, value = condition.partition("=")
            return claims.has(path.strip(), value.strip())

        parts = claims.first("given_name"), claims.first("family_name")
        return Identity(
            # No SAML entity id holds a NUL, so none can be made to give the same subject.
            subject=hashlib.sha256(f"{claims.issuer}\0{claims.subject}".encode()).hexdigest(),
            name=claims.first("name") or " ".join(parts).strip(),
            email=claims.first("email"),
            roles=self.settings.roles + roles_where(self.settings.claim_roles, holds),
        )

    def _login(self, claims: Claims) -> str:
        """Suggest a login. A bare name could shut a directory's user of that name out."""
        login = claims.first("preferred_username", "email")
        return f"{login}@{self._name}" if login and "@" not in login else login

    def _refuse_outsiders(self, claims: Claims) -> None:
        """Require each of the required claims to have one of the values that are listed for it."""
        lines = self.settings.required_claims
        met = {path for path, value in lines if claims.has(path, value)}
        if unmet := [path for path, _value in lines if path not in met]:
            message = _(
                "This library does not admit the account that you used (its {claim} does not "
                "match). Sign in with your institution’s account.",
                claim=unmet[0],
            )
            raise Forbidden(message, code="not_admitted")

    def _warn_of_missing_groups(self, work: Work, claims: Claims) -> None:
        if claims.has_too_many_groups:
            message = _(
                "A reader got no roles from groups, because {name} left out their groups as too "
                "many. Have it send only the groups assigned to this application, or app roles.",
                name=self._name,
            )
            work.alert(f"{self._name}:groups", message, routes.SIGN_IN_EVENTS)

    @contextmanager
    def _asking(self, work: Work) -> Iterator[None]:
        """Tell the managers of the provider's faults, and spare readers an outage's details."""
        if (is_probe := self._is_down) and not self._probe.acquire(blocking=False):
            raise self._down(work)
        try:
            yield
            self._is_down = False
        except Unavailable as fault:
            log.error("The authenticator %s is down: %s", self._name, fault.message)
            report_fault(work, self._name, fault.message)
            self._is_down = fault.code == "upstream_down"
            if self._is_down:
                raise self._down(work) from fault
            raise
        except Forbidden as refusal:
            if refusal.code in _PROVIDERS_FAULTS:
                report_fault(work, self._name, refusal.message)
            raise
        finally:
            if is_probe:
                self._probe.release()

    def _down(self, work: Work) -> Unavailable:
        message = _(
            "Signing in through {name} is unavailable, because its server is not answering. "
            "The library has been told. Please try later.",
            name=self.label(work),
        )
        return Unavailable(message, code="upstream_down")


def _methods_in(claims: Claims) -> tuple[str, ...]:
    """Say if a password was typed, or if nothing but a device was shown.

    Nothing stronger is passed on: we vouch only for second factors that we checked.
    """
    factors = set(claims.values("amr")) - _NO_FACTORS
    if PASSWORD in factors:
        return (PASSWORD,)
    return tuple(sorted(factors)) if factors <= POSSESSIONS else ()
