"""What another package implements to extend mylib."""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import Protocol

__all__ = [
    "Authenticator",
    "Claim",
    "Identity",
    "UpstreamDown",
    "Verdict",
    "Verifier",
    "WrongPassword",
]


class UpstreamDown(Exception):
    """The other system did not answer. Readers are told that, not that their password is wrong."""


class WrongPassword(Exception):
    """The login is this authenticator's own, so the password is offered to no other."""


@dataclass(frozen=True, kw_only=True)
class Identity:
    """Who an upstream system says that someone is.

    `subject` names the person for good, whatever their login. `expires` is the roles' last day.
    """

    subject: str
    name: str = ""
    email: str = ""
    roles: tuple[str, ...] = ()
    expires: date | None = None


class Authenticator(Protocol):
    """One instance serves all of a process's threads.

    Made by an entry point in `mylib.authenticators`, which is given the `mylib.plugin.*` settings.
    """

    def authenticate(self, login: str, password: str) -> Identity | None:
        """The identity, or None to let the next authenticator try."""


class Verdict(StrEnum):
    APPROVED = "approved"
    REJECTED = "rejected"
    REVIEW = "review"
    """Undecided: the claim joins the staff's review queue."""


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A reader's word that an identity document is theirs. Never log or store its number."""

    name: str
    document: str  # "resident_id" or "passport"
    country: str  # The issuer, as in ISO 3166-1 alpha-2.
    number: str = field(repr=False)


class Verifier(Protocol):
    """Made by an entry point in `mylib.verifiers`, which is given the `mylib.plugin.*` settings."""

    def verify(self, claim: Claim) -> Verdict:
        """Raises UpstreamDown if it cannot ask."""
