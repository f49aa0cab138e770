"""What every sign-in by redirect offers the portal."""

from collections.abc import Mapping
from typing import Protocol

from mylib.errors import Forbidden, Unavailable
from mylib.i18n import _
from mylib.plugins import SignInRequest, SignInResult
from mylib.settings.upstreams import PROVIDER_KINDS
from mylib.work import Work


class RedirectSignIn(Protocol):
    """A way to sign in on another site. `start` and `finish` raise a Refusal when they fail."""

    def label(self, work: Work) -> str:
        """Return the other site's name for its button, in the reader's language."""

    def start(self, work: Work, request: SignInRequest) -> str:
        """Return the URL to which the browser goes."""

    def finish(self, work: Work, request: SignInRequest, answer: Mapping[str, str]) -> SignInResult:
        """Check the answer that the browser brought back, and say who signed in."""


def default_label(name: str) -> str:
    """Return a label for a provider that has none. Named ones must still be told apart."""
    return str(_("your institution")) if name in PROVIDER_KINDS else name


def unrequested() -> Forbidden:
    """Return the refusal for an answer that does not belong to this browser's request."""
    message = _("This sign-in was not started in this browser, or was started too long ago.")
    return Forbidden(message, code="unrequested")


def unavailable() -> Unavailable:
    """Return the refusal for when the other site cannot be used."""
    message = _("Signing in through your institution is unavailable. Please try later.")
    return Unavailable(message, code="upstream_down")
