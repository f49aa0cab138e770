"""The authorization code flow, with PKCE, a state and a nonce."""

import hashlib
import json
import re
import ssl
import threading
import time
from base64 import b64encode, urlsafe_b64encode
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import quote_plus, urlencode

from joserfc import jwk

from mylib.errors import Forbidden, Unavailable
from mylib.i18n import Message, _
from mylib.plugins import SignInRequest
from mylib.protocols import network, web_client
from mylib.protocols.oidc import id_tokens
from mylib.protocols.oidc.claims import Claims
from mylib.protocols.oidc.discovery import WELL_KNOWN, Provider, misconfigured, read_provider
from mylib.protocols.oidc.id_tokens import GOOGLE, Json, quoted

_LONGEST_REPLY = 10**6
# A key that the provider has withdrawn is believed for this long at most.
_KEY_SECONDS = 600
_CODE_OR_TOKEN = re.compile(r"[ -~]{1,32000}")
_ERROR = re.compile(r"[\w.-]{1,60}", re.ASCII)
_CLIENT_ERRORS = ("invalid_client", "unauthorized_client")


class _Reply(NamedTuple):
    url: str
    status: int
    body: bytes

    def json(self) -> Json:
        """Return the JSON object in the body, or an empty one."""
        with suppress(ValueError, RecursionError):
            if isinstance(found := json.loads(self.body), dict):
                return found
        return {}

    def document(self) -> Json:
        """Return the JSON object of a successful reply, or raise Unavailable."""
        if self.status != 200:
            raise _down(self.url, f"HTTP {self.status}")
        if not (found := self.json()):
            raise _down(self.url, _("its reply is not JSON"))
        return found


@dataclass
class Client:
    """Our registration at one provider. One instance serves all of a process's threads.

    A method raises Unavailable if the provider cannot be used, and Forbidden for a bad answer.
    `timeout` covers all the calls that one method makes.
    """

    issuer: str
    client_id: str
    secret: str = field(repr=False)
    scopes: tuple[str, ...]
    timeout: float
    tls: ssl.SSLContext

    def __post_init__(self) -> None:
        self._provider: Provider | None = None
        self._discovering = threading.Lock()
        self._keys: list[jwk.Key] = []
        self._keys_until = 0.0

    def authorization_url(self, request: SignInRequest) -> str:
        """Return where the browser signs in, having seen that the provider is up."""
        provider = self._discover(self._deadline())
        query = {
            "response_type": "code",
            "client_id": self.client_id,
            "redirect_uri": request.callback_url,
            "scope": " ".join(dict.fromkeys(("openid", *self.scopes))),
            "state": request.state,
            "nonce": _nonce(request),
            "code_challenge": _digest(request.secret),
            "code_challenge_method": "S256",
        }
        if request.fresh:
            # `max_age` obliges the provider to say when the password was typed.
            query |= {"prompt": "login", "max_age": "0"}
        if provider.issuer == GOOGLE:
            # Google has no `prompt=login`, and tells the time of a sign-in only when asked so.
            query |= {"prompt": "select_account"} if request.fresh else {}
            query["claims"] = '{"id_token":{"auth_time":{"essential":true}}}'
        url = provider.authorization_url
        return f"{url}{'&' if '?' in url else '?'}{urlencode(query)}"

    def redeem(self, request: SignInRequest, answer: Mapping[str, str], now: float) -> Claims:
        """Trade the answer's code for the person's claims. The caller has checked its state."""
        deadline = self._deadline()
        provider = self._provider or self._discover(deadline)
        reply = self._exchange(provider, request, _code_in(answer, provider), deadline)
        if reply.status != 200:
            message = _(
                "The provider refused the sign-in’s code ({error}). It may have expired or "
                "been used already. Please start again.",
                error=_error_in(reply.json()) or f"HTTP {reply.status}",
            )
            raise Forbidden(message, code="code_refused")
        tokens = reply.document()
        if not isinstance(tokens.get("id_token"), str):
            raise Forbidden(_("The provider sent no ID token."), code="no_token")
        claims = self._verified(provider, tokens["id_token"], deadline)
        id_tokens.check_claims(claims, provider.issuer, self.client_id, _nonce(request), now)
        userinfo = self._userinfo(provider, tokens.get("access_token"), deadline)
        if userinfo is not None and userinfo.get("sub") != claims["sub"]:
            message = _("The provider’s userinfo is about another person than its token.")
            raise Forbidden(message, code="wrong_subject")
        return Claims(provider.issuer, claims, userinfo or {})

    def probe(self, request: SignInRequest) -> tuple[int, str]:
        """Try every step that needs no person, with a code that cannot be right.

        Return how many signing keys the provider has, and the error that the code got.
        """
        deadline = self._deadline()
        provider = self._discover(deadline)
        if not (keys := self._fetch_keys(provider, deadline)):
            raise misconfigured(_("The provider publishes no signing key that we can use."))
        reply = self._exchange(provider, request, request.state, deadline)
        return len(keys), _error_in(reply.json()) or f"HTTP {reply.status}"

    def _discover(self, deadline: float) -> Provider:
        """Read the discovery document. While one thread does, the others use the last one."""
        is_mine = self._discovering.acquire(blocking=False)
        try:
            if is_mine or self._provider is None:
                reply = self._call(self.issuer.rstrip("/") + WELL_KNOWN, deadline)
                # Strangers can make us ask, so being told to slow down must not close the door.
                if reply.status != 429 or self._provider is None:
                    self._provider = read_provider(reply.document(), self.issuer)
            return self._provider
        finally:
            if is_mine:
                self._discovering.release()

    def _exchange(
        self, provider: Provider, request: SignInRequest, code: str, deadline: float
    ) -> _Reply:
        """Present a code. Raise for a refusal that is about us, and not about the code."""
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        form = {
            "grant_type": "authorization_code",
            "code": code,
            "redirect_uri": request.callback_url,
            "code_verifier": request.secret,
        }
        if provider.takes_basic:
            # Each half is form-encoded first (RFC 6749, 2.3.1).
            pair = f"{quote_plus(self.client_id)}:{quote_plus(self.secret)}"
            headers["Authorization"] = f"Basic {b64encode(pair.encode()).decode()}"
        else:
            form |= {"client_id": self.client_id, "client_secret": self.secret}
        reply = self._call(provider.token_url, deadline, headers, urlencode(form).encode())
        error = _error_in(reply.json())
        if error in _CLIENT_ERRORS or (reply.status == 401 and error != "invalid_grant"):
            raise misconfigured(
                _("The provider refused the portal’s client id or secret, which may have expired.")
            )
        if reply.status != 200 and (reply.status // 100 != 4 or reply.status in (404, 405)):
            raise _down(reply.url, f"HTTP {reply.status}")
        return reply

    def _verified(self, provider: Provider, token: str, deadline: float) -> Json:
        """Return a token's claims. If no key that we hold signed it, fetch the keys once more."""
        held = self._keys if time.monotonic() < self._keys_until else []
        claims = id_tokens.verified_claims(token, held)
        if claims is None:
            claims = id_tokens.verified_claims(token, self._fetch_keys(provider, deadline))
        if claims is None:
            message = _("The token’s signature matches none of the provider’s keys.")
            raise Forbidden(message, code="bad_signature")
        return claims

    def _fetch_keys(self, provider: Provider, deadline: float) -> list[jwk.Key]:
        keys = id_tokens.signing_keys(self._call(provider.keys_url, deadline).document())
        self._keys, self._keys_until = keys, time.monotonic() + _KEY_SECONDS
        return keys

    def _userinfo(self, provider: Provider, token: object, deadline: float) -> Json | None:
        if not provider.userinfo_url:
            return None
        if not isinstance(token, str) or not _CODE_OR_TOKEN.fullmatch(token):
            raise Forbidden(_("The provider’s token cannot be read."), code="malformed")
        reply = self._call(provider.userinfo_url, deadline, {"Authorization": f"Bearer {token}"})
        if reply.status == 200 and reply.body.startswith(b"ey"):
            return self._verified(provider, reply.body.decode(errors="replace").strip(), deadline)
        return reply.document()

    def _call(
        self,
        url: str,
        deadline: float,
        headers: Mapping[str, str] | None = None,
        body: bytes | None = None,
    ) -> _Reply:
        headers = {"Accept": "application/json", **(headers or {})}
        try:
            seconds = network.time_left(deadline)
            with web_client.request(url, seconds, headers, body, context=self.tls) as reply:
                found = _Reply(url, reply.status, reply.read(_LONGEST_REPLY + 1))
        except web_client.FAILURES as error:
            raise _down(url, quoted(error)) from error
        if len(found.body) > _LONGEST_REPLY:
            raise _down(url, _("its reply is over 1 MB"))
        return found

    def _deadline(self) -> float:
        return time.monotonic() + self.timeout


def _code_in(answer: Mapping[str, str], provider: Provider) -> str:
    """Return the code in the callback's query, which anyone can write."""
    if "iss" in answer and answer["iss"] != provider.issuer:
        raise Forbidden(_("The answer does not come from this provider."), code="mixed_up")
    if "error" in answer:
        error = _error_in(answer) or "?"
        message = _("The identity provider signed nobody in ({status}).", status=error)
        raise Forbidden(message, code="cancelled" if error == "access_denied" else "declined")
    if provider.names_itself and "iss" not in answer:
        raise Forbidden(_("The answer does not come from this provider."), code="mixed_up")
    if not _CODE_OR_TOKEN.fullmatch(code := answer.get("code", "")):
        raise Forbidden(_("The provider’s answer has no code."), code="code_refused")
    return code


def _error_in(answer: Json) -> str:
    """Return the error's name. Its description is left out, as it could quote a secret."""
    error = answer.get("error")
    return error if isinstance(error, str) and _ERROR.fullmatch(error) else ""


def _nonce(request: SignInRequest) -> str:
    return _digest(f"nonce {request.secret}")


def _digest(text: str) -> str:
    return urlsafe_b64encode(hashlib.sha256(text.encode()).digest()).decode().rstrip("=")


def _down(url: str, cause: str | Message) -> Unavailable:
    message = _("{url} did not answer properly: {cause}", url=url, cause=cause)
    return Unavailable(message, code="upstream_down")
