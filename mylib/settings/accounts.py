from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import Annotated
from urllib.parse import urlsplit

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.settings.values import OptionalAddress, Seconds, email_address, is_loopback

VERIFIER_GROUP = "mylib.verifiers"


def _mail_security(text: str) -> str:
    if text not in ("starttls", "tls", "none"):
        raise ValueError(_("expected one of: starttls, tls, none"))
    return text


def _verifier(text: str) -> str:
    known = ["review", "http", *entry_points(group=VERIFIER_GROUP).names]
    if text not in known:
        raise ValueError(f"expected one of: {', '.join(known)}")
    return text


def _private_url(text: str) -> str:
    parts = urlsplit(text)
    schemes = ("http", "https") if is_loopback(parts.hostname or "") else ("https",)
    if not parts.hostname or parts.scheme not in schemes:
        raise ValueError(_("expected an https URL; plain http is allowed on loopback only"))
    return text


def _ascii(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        raise ValueError(_("expected one line of ASCII"))
    return text


@dataclass(frozen=True)
class LoginSettings:
    """How long a login lasts, and what it takes to get one."""

    lifetime: Seconds = 8 * 3600
    """How long a login lasts."""
    require_second_factor: bool = False
    """Whether staff have only a reader's rights until they need a second factor at every sign-in.
    Until then their password is enough to set one up, so have them do it at once.
    """
    fresh_on_site: bool = True
    """Whether an identity provider must sign the reader in afresh on site, where computers are
    shared. Turn it off only for a provider or a plug-in that cannot.
    """


@dataclass(frozen=True, repr=False)
class MailSettings:
    """The SMTP server that sends the portal's e-mail."""

    server: OptionalAddress = None
    """Its `HOST:PORT`. Without one, each message is written to `mail/` in the data folder as an
    `.eml` file, which stays until you delete it. Readers who ask for a link are then told that none
    will come, and managers are warned.
    """
    security: Annotated[str, _mail_security] = "starttls"
    """`starttls`, `tls`, or `none` for a relay on this machine."""
    user: Annotated[str, _ascii] = ""
    """The user name, in ASCII, if the server asks for one."""
    password: Annotated[str, _ascii] = ""
    """That user's password, in ASCII."""
    sender: Annotated[str, email_address] = ""
    """The From address.

    Default: `no-reply@` and the host name in `mylib.url`
    """


@dataclass(frozen=True)
class RegistrationSettings:
    """How readers make their own accounts."""

    open: bool = True
    """Whether strangers may register. It also needs `local` in `mylib.authenticators`."""
    require_confirmation: bool = False
    """Whether they must confirm their e-mail address before signing in. It needs
    `mylib.mail.server`.
    """


@dataclass(frozen=True, repr=False)
class VerificationSettings:
    """How a reader's claim to a real name is checked."""

    verifier: Annotated[str, _verifier] = "review"
    """Who decides: `review` for staff, `http` for the library's identity service, or the name of a
    plug-in.
    """
    url: Annotated[str, _private_url] = ""
    """Where `http` posts each claim, and required with it. No redirect is followed. Plain http is
    allowed on loopback only.
    """
    token: Annotated[str, _ascii] = ""
    """The bearer token that `http` sends, in ASCII."""
    timeout: Seconds = 5
    """How long `http` waits for an answer."""
    keep_pending: Seconds = 90 * 86400
    """A claim that is still undecided after this long is rejected and erased."""

    def __post_init__(self) -> None:
        if self.verifier == "http" and not self.url:
            raise Refusal(_("The setting {name} is required.", name="mylib.verification.url"))
