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
    lifetime: Seconds = 8 * 3600
    require_second_factor: bool = False
    fresh_on_site: bool = True


@dataclass(frozen=True, repr=False)
class MailSettings:
    server: OptionalAddress = None
    security: Annotated[str, _mail_security] = "starttls"
    user: Annotated[str, _ascii] = ""
    password: Annotated[str, _ascii] = ""
    sender: Annotated[str, email_address] = ""


@dataclass(frozen=True)
class RegistrationSettings:
    open: bool = True
    require_confirmation: bool = False


@dataclass(frozen=True, repr=False)
class VerificationSettings:
    verifier: Annotated[str, _verifier] = "review"
    url: Annotated[str, _private_url] = ""
    token: Annotated[str, _ascii] = ""
    timeout: Seconds = 5
    keep_pending: Seconds = 90 * 86400

    def __post_init__(self) -> None:
        if self.verifier == "http" and not self.url:
            raise Refusal(_("The setting {name} is required.", name="mylib.verification.url"))
