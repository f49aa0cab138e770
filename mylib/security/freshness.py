"""When and how a person last proved who they are, and whether that is fresh enough for a step.

A login's own start says nothing of this: an identity provider may vouch for someone on the
strength of a password that they typed hours ago.
"""

from typing import NamedTuple
from urllib.parse import parse_qs

from mylib.errors import Forbidden
from mylib.i18n import _
from mylib.ledger.logins import Login
from mylib.resources.reader import Reader
from mylib.security.authenticators import SAML, is_redirect
from mylib.work import Work

# Methods, as RFC 8176 names them.
PASSWORD, PIN = "pwd", "pin"
# Those that prove only something that one has, as our app's code does.
POSSESSIONS = frozenset({"otp", "sms", "tel", "hwk", "swk", "sc", "pop"})
# Our own word, since RFC 8176 has none for a key that has also verified its user.
PASSKEY = "passkey"
# In the query of the path that follows a sign-in, this says that the sign-in must be fresh.
RENEW = {"renew": "true"}
VENDOR_SECONDS = 300
ACCOUNT_SECONDS = 600
_CLOCK_SKEW = 180


class Authentication(NamedTuple):
    """One proof of who someone is.

    `at` is 0 if nobody knows when it was given. `source` is the authenticator that took it.
    `context` is an upstream's own name for its strength: a SAML class, or an OpenID `acr`.
    """

    at: float = 0.0
    source: str = ""
    methods: tuple[str, ...] = ()
    context: str = ""


def authentication_of(login: Login) -> Authentication:
    """Return the proof behind a login."""
    return Authentication(login.proved, login.source, tuple(login.methods.split()), login.context)


def accept_upstream(work: Work, claimed: Authentication, asked_at: float | None) -> Authentication:
    """Return an upstream's account of a proof, by our clock.

    `asked_at` is when we asked it for a fresh one, if we did. An older proof is then Forbidden.
    """
    if asked_at is None:
        return claimed._replace(at=min(claimed.at, work.now))
    if claimed.at < asked_at - _CLOCK_SKEW:
        message = _(
            "You had to sign in afresh, but your institution used an earlier sign-in. "
            "Sign out there, or close the browser, and try again."
        )
        raise Forbidden(message, code="not_fresh")
    return claimed._replace(at=min(max(claimed.at, asked_at), work.now))


def answers_demand(work: Work, login: Login, demanded_at: float) -> bool:
    """Say whether the person has just proved themselves, and after a vendor demanded it."""
    return login.proved > max(demanded_at, work.now - VENDOR_SECONDS)


def has_password(work: Work, reader: Reader) -> bool:
    """Say whether we can ask for the password. An identity provider takes it on its own site."""
    return not is_redirect(work, reader.authenticator)


def must_sign_in_again(work: Work, reader: Reader, login: Login) -> bool:
    """Say whether a lasting change to an account with no password must wait for a new sign-in.

    A linked card's PIN is too weak to count.
    """
    is_by_card = login.source != reader.authenticator and PIN in login.methods.split()
    is_recent = login.proved >= work.now - ACCOUNT_SECONDS and not is_by_card
    return not (is_recent or has_password(work, reader))


def is_demanded_by(next_path: str) -> bool:
    """Say whether the step that follows a sign-in needs that sign-in to be fresh."""
    return parse_qs(next_path.partition("?")[2]).get("renew") == [RENEW["renew"]]


def asserted_time(login: Login) -> float:
    """Return when vendors are told that the reader signed in: at the proof, if that is known."""
    return login.proved or login.authenticated


def was_by_password(reader: Reader, login: Login) -> bool:
    """Say whether we know that a password or a PIN was typed."""
    if not login.source:
        # The login is from before proofs were recorded.
        return reader.authenticator != SAML
    return bool({PASSWORD, PIN} & set(login.methods.split()))
