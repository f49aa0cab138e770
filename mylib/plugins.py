"""What another package implements to extend mylib."""

from dataclasses import dataclass
from datetime import date
from typing import Protocol

__all__ = ["Authenticator", "Identity", "UpstreamDown"]


class UpstreamDown(Exception):
    """The other system did not answer. Readers are told that, not that their password is wrong."""


@dataclass(frozen=True, kw_only=True)
class Identity:
    """Who an upstream system says that someone is."""

    subject: str
    name: str = ""
    email: str = ""
    roles: tuple[str, ...] = ()
    expires: date | None = None


class Authenticator(Protocol):
    def authenticate(self, login: str, password: str) -> Identity | None:
        """The identity, or None if the login or password is wrong."""
