"""A reader's account. Staff are readers with staff roles."""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from types import MappingProxyType
from typing import Any

from persistent import Persistent

from mylib.resources.acl import lasts
from mylib.resources.role import REGISTERED, STAFF_ROLES, TIERS
from mylib.text import normalise

LOCAL = "local"
# Keys of `Reader.vouched`. An upstream's key is its authenticator's name.
CARD = "card"
REAL_NAME = "real name"

# Roles, and their last day.
LastingRoles = tuple[tuple[str, ...], date | None]


class Reader(Persistent):
    # Defaults on the class keep a million stored readers small.
    id: int = 0
    created: float = 0.0
    # These, the next two and `roles` are indexed, so only `Readers.change` sets them.
    login: str = ""
    card: str = ""
    name: str = ""
    email: str = ""
    # The one authenticator that checks this account's password, and its own name for the account.
    authenticator: str = LOCAL
    subject: str = ""

    password_hash: str = ""
    # Of a card from the library's list that was linked to this account.
    pin_hash: str = ""
    # Whether the linked card's PIN has stopped opening the account. Linking it again undoes that.
    pin_barred: bool = False
    disabled: bool = False
    # Logins and tickets carry the epoch of their making, so raising it ends them all.
    epoch: int = 0
    language: str = ""
    # Only an address that the reader typed at registration is in doubt.
    email_unconfirmed: bool = False
    # Whether the reader chose the login, which then proves nothing of who once had it elsewhere.
    self_registered: bool = False
    # Database ids.
    favourites: tuple[str, ...] = ()

    # When a manager last reviewed the reader's use, and that day's traffic until then.
    reviewed: float = 0.0
    reviewed_bytes: int = 0

    # The second factor: the sealed secret, the last time step used, and the unused codes' hashes.
    totp_secret: bytes = b""
    totp_step: int = 0
    recovery_codes: tuple[bytes, ...] = ()
    # Each holds the fields of `services.accounts.passkeys.Passkey`.
    passkeys: tuple[Mapping[str, Any], ...] = ()
    # Whether the second factor is asked for only when a vendor demands it.
    second_factor_on_demand: bool = False

    # The last real-name decision. An approval has the number's keyed hash and its masked form.
    verification: Mapping[str, Any] = MappingProxyType({})

    # The roles that staff gave, and their last day.
    roles: tuple[str, ...] = ()
    expires: date | None = None
    # By source (an upstream, a card, a real-name check): the roles it gives, and their last day.
    vouched: Mapping[str, LastingRoles] = MappingProxyType({})

    @property
    def display_name(self) -> str:
        return self.name or self.login

    @property
    def has_linked_card(self) -> bool:
        """Say whether a card vouches for this account, which has a login of its own."""
        return CARD in self.vouched and normalise(self.login) != normalise(self.card)

    @property
    def has_second_factor(self) -> bool:
        return bool(self.totp_secret or self.passkeys)

    @property
    def needs_second_factor(self) -> bool:
        """Say whether every sign-in needs the second factor."""
        return self.has_second_factor and not self.second_factor_on_demand

    def stop_vouching(self, source: str) -> None:
        if source in self.vouched:
            self.vouched = {key: value for key, value in self.vouched.items() if key != source}

    def roles_on(self, today: date) -> frozenset[str]:
        """Return every role held that day, each tier bringing those below it."""
        return _held(today, (self.roles, self.expires), *self.vouched.values())


@lru_cache(maxsize=4096)
def _held(today: date, given: LastingRoles, *vouched: LastingRoles) -> frozenset[str]:
    held = {role for roles, last in (given, *vouched) if lasts(last, today) for role in roles}
    # An account made for staff work alone has no tier.
    if not given[0] or any(role not in STAFF_ROLES for role in given[0]):
        held.add(REGISTERED)
    return with_lower_tiers(held)


def with_lower_tiers(roles: set[str]) -> frozenset[str]:
    highest = max((rank for rank, tier in enumerate(TIERS, 1) if tier in roles), default=0)
    return frozenset(roles.union(TIERS[:highest]))


def highest_tier(roles: frozenset[str]) -> str:
    return next((tier for tier in reversed(TIERS) if tier in roles), "")
