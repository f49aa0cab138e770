"""The portal's own ticket: a sealed reference to a login in the ledger."""

import secrets
import struct
from base64 import urlsafe_b64decode, urlsafe_b64encode
from typing import NamedTuple

from mylib.ledger import logins
from mylib.ledger.logins import Login
from mylib.resources.reader import Reader
from mylib.security.freshness import Authentication
from mylib.text import printable
from mylib.work import Work

_CONTENTS = struct.Struct("!16sqd")
# How often a login's last use is written down, for the count of readers online.
SEEN_EVERY = 300
_UNKNOWN = Authentication()


class SignedIn(NamedTuple):
    reader: Reader
    login: Login

    @property
    def awaits_code(self) -> bool:
        """Whether the second factor is still due.

        Such a login is good for giving it, and for nothing else.
        """
        return self.reader.needs_second_factor and not self.login.second_factor


class LoginName(NamedTuple):
    """The login that a ticket names. It may have expired or ended, so it admits nobody."""

    id: str
    reader_id: int


def start_login(
    work: Work, reader: Reader, address: str, browser: str = "", proof: Authentication = _UNKNOWN
) -> tuple[Login, str]:
    """Record a login, and return it with the ticket for the cookie or the bearer header."""
    login = Login(
        id=secrets.token_hex(16),
        reader_id=reader.id,
        epoch=reader.epoch,
        authenticated=work.now,
        seen=work.now,
        expires=work.now + work.settings.login.lifetime,
        address=address,
        browser=printable(browser[:200]),
        second_factor=False,
        proved=proof.at,
        source=proof.source,
        methods=" ".join(proof.methods),
        context=proof.context,
    )
    logins.add(work.ledger, login)
    contents = _CONTENTS.pack(bytes.fromhex(login.id), reader.id, login.expires)
    return login, urlsafe_b64encode(work.keys.seal("login", contents)).decode()


def login_named_in(work: Work, ticket: str) -> LoginName | None:
    try:
        login_id, reader_id, _expires = _CONTENTS.unpack(
            work.keys.unseal("login", urlsafe_b64decode(ticket))
        )
    except ValueError:
        return None
    return LoginName(login_id.hex(), reader_id)


def check_ticket(work: Work, ticket: str) -> SignedIn | None:
    if (named := login_named_in(work, ticket)) is None:
        return None
    signed_in = live_login(work, named.id)
    if signed_in is None or signed_in.reader.id != named.reader_id:
        return None
    if signed_in.login.seen < work.now - SEEN_EVERY:
        logins.update(work.ledger, signed_in.login.id, seen=work.now)
    return signed_in


def live_login(work: Work, login_id: str) -> SignedIn | None:
    login = logins.find(work.ledger, login_id)
    if login is None or login.expires <= work.now:
        return None
    reader = live_reader(work, login.reader_id, login.epoch)
    return SignedIn(reader, login) if reader else None


def live_reader(work: Work, reader_id: int, epoch: int) -> Reader | None:
    """Return the reader, unless deleted, disabled or signed out everywhere since that epoch."""
    reader = work.library.readers.get(reader_id)
    return reader if reader and reader.epoch == epoch and not reader.disabled else None
