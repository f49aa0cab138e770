"""Signing in on another site, whichever protocol it speaks.

The browser keeps its request in a sealed cookie, so an answer counts only where it was asked for.
"""

import hmac
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict

from mylib import routes
from mylib.errors import Forbidden, NotFound, Refusal
from mylib.i18n import _
from mylib.ledger import counters
from mylib.ledger.events import Kind
from mylib.plugins import SignInRequest, SignInResult
from mylib.resources.reader import Reader
from mylib.retries import once
from mylib.security.authenticators import authenticators_of, is_card, redirect_alerts
from mylib.security.authenticators.redirect import RedirectSignIn, unrequested
from mylib.security.freshness import Authentication, accept_upstream
from mylib.security.sealed_notes import open_note, seal_note
from mylib.services.accounts.readers import cleaned, refuse_barred
from mylib.services.committing import commit_step
from mylib.services.signing_in.upstream_accounts import account_for
from mylib.work import Work

_REQUEST_SECONDS = 30 * 60


def labels(work: Work) -> dict[str, str]:
    """Return each redirect sign-in's label by its name, in the order of the setting."""
    return {name: each.label(work) for name, each in authenticators_of(work).redirects.items()}


def find(work: Work, name: str) -> RedirectSignIn:
    """Return the site's redirect sign-in of this name, or raise NotFound."""
    if (found := authenticators_of(work).redirects.get(name)) is None:
        raise NotFound(_("There is nothing at this address."))
    return found


def start(
    work: Work, name: str, callback_url: str, address: str, *, fresh: bool
) -> tuple[str, str]:
    """Return where to send the browser, and the sealed request that it must keep."""
    request = SignInRequest(
        state=secrets.token_hex(20),
        secret=secrets.token_hex(32),
        callback_url=callback_url,
        fresh=fresh,
    )
    sign_in = find(work, name)
    with recording_refusals(work, name, address):
        url = sign_in.start(work, request)
    return url, seal_note(work, _purpose(name), [asdict(request), work.now], _REQUEST_SECONDS)


def finish(
    work: Work, name: str, sealed_request: str, answer: Mapping[str, str], address: str
) -> tuple[Reader, Authentication]:
    """Return the reader whom the answer names, with their proof. Either way it leaves an event."""
    sign_in = find(work, name)
    with recording_refusals(work, name, address):
        request, asked_at = _request_answered(work, name, sealed_request, answer)
        result = once(("sign-in", request.state), lambda: sign_in.finish(work, request, answer))
        redirect_alerts.note_success(work, name)
        proof = _proof_in(work, name, result, asked_at if request.fresh else None)
        reader = commit_step(
            work, lambda: account_for(work, name, result.identity, _login_for(work, name, result))
        )
        refuse_barred(work, reader)
    work.record(Kind.SIGN_IN, reader_id=reader.id, address=address, via=name)
    return reader, proof


@contextmanager
def recording_refusals(work: Work, name: str, address: str) -> Iterator[None]:
    """Leave a sign-in event for any refusal that is raised inside, and count it for the alerts."""
    try:
        yield
    except Refusal as refusal:
        work.record(Kind.SIGN_IN, refusal.message, outcome=refusal.code, address=address, via=name)
        redirect_alerts.note_refusal(work, name, refusal.code, address)
        raise


def use_once(work: Work, thing: str, seconds: float) -> None:
    """Raise Forbidden if this request or assertion has been seen within the time."""
    key = work.keys.digest("upstream saml", thing)[:16].hex()
    if once(key, lambda: counters.add(work.ledger, key, work.now, seconds)).hits > 1:
        message = _("This sign-in has already been used. Please start again.")
        raise Forbidden(message, code="replayed")


def _request_answered(
    work: Work, name: str, sealed_request: str, answer: Mapping[str, str]
) -> tuple[SignInRequest, float]:
    """Spend the browser's request, and return it with its time, if the answer belongs to it."""
    if (opened := open_note(work, _purpose(name), sealed_request)) is None:
        raise unrequested()
    request = SignInRequest(**opened[0])
    answered = answer.get("state", "").encode(errors="replace")
    if not hmac.compare_digest(answered, request.state.encode()):
        raise unrequested()
    use_once(work, f"request {request.state}", _REQUEST_SECONDS)
    return request, opened[1]


def _proof_in(
    work: Work, name: str, result: SignInResult, fresh_since: float | None
) -> Authentication:
    """Accept the result's proof. Managers hear of a provider that gives no fresh sign-ins."""
    at = result.authenticated_at.timestamp() if result.authenticated_at else 0
    claimed, key = Authentication(at, name, result.methods, result.context), f"{name}:not fresh"
    try:
        proof = accept_upstream(work, claimed, fresh_since)
    except Forbidden:
        note = _(
            "A reader was turned away because {name} answered a request for a fresh sign-in with "
            "an old one. Check its settings and its clock.",
            name=name,
        )
        work.alert(key, note, routes.SIGN_IN_EVENTS)
        raise
    if fresh_since is not None:
        work.clear_alert(key)
    return proof


def _login_for(work: Work, name: str, result: SignInResult) -> str:
    """Choose a login, which is only a label. It is never another account's, or a card number.

    Nor is it another reader's e-mail address, with which they may be signing in.
    """
    readers, subject = work.library.readers, result.identity.subject
    if known := readers.by_subject(name, subject):
        return known.login
    with suppress(Refusal):
        login: str = cleaned(work, {"login": result.login})["login"]
        is_taken = readers.by_login_or_card(login) or next(readers.with_email(login), None)
        if not is_card(work.settings, login) and not is_taken:
            return login
    return f"{name}-{work.keys.digest('upstream login', subject)[:8].hex()}"


def _purpose(name: str) -> str:
    return f"sign-in request {name}"
