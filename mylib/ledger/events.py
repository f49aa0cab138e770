"""The event log: what readers did, what was refused, and what staff changed."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Column, Double, Index, Table, Text, select, text

from mylib.i18n import Message
from mylib.ledger.connection import Ledger
from mylib.ledger.schema import SerialId, insert, metadata
from mylib.text import printable

OK = "ok"
_LONGEST_TEXT = 1000


class Kind(StrEnum):
    SIGN_IN = "sign_in"
    SIGN_OUT = "sign_out"
    REGISTRATION = "registration"
    LAUNCH = "launch"
    """A reader opened a database or a vendor's site (outcome `open`), or was refused."""
    SAML = "saml"
    """A vendor's message or ticket was accepted or refused. So too for `CAS` and `RADIUS`."""
    CAS = "cas"
    RADIUS = "radius"
    PROXY = "proxy"
    """The proxy refused a ticket, or paused a reader at a download limit."""
    ACCOUNT = "account"
    """A change to an account, by its reader or by staff."""
    VERIFICATION = "verification"
    CATALOGUE = "catalogue"
    RIGHTS = "rights"
    ROLE = "role"
    VENDOR = "vendor"
    GATEWAY = "gateway"
    NETWORK = "network"
    TRAFFIC = "traffic"
    IMPORT = "import"
    EXPORT = "export"
    LOOKUP = "lookup"
    """A manager traced a pseudonym or an address, or previewed what a reader releases."""
    SETTINGS = "settings"
    SYSTEM = "system"


events = Table(
    "events",
    metadata,
    Column("id", SerialId, primary_key=True),
    Column("at", Double, nullable=False, index=True),
    Column("kind", Text, nullable=False),
    Column("outcome", Text, nullable=False),
    Column("note", Text, nullable=False),
    Column("reader_id", BigInteger),
    Column("actor", Text, nullable=False),
    Column("database", Text, nullable=False),
    Column("party", Text, nullable=False),
    Column("via", Text, nullable=False),
    Column("tier", Text, nullable=False),
    Column("channel", Text, nullable=False),
    Column("address", Text, nullable=False),
    # Set on audit events, which may be delivered twice.
    Column("audit_key", Text),
    Index(None, "reader_id", "at"),
    Index(None, "kind", "at"),
    Index(
        None,
        "audit_key",
        unique=True,
        sqlite_where=text("audit_key IS NOT NULL"),
        postgresql_where=text("audit_key IS NOT NULL"),
    ),
)

_INSERT = insert(events).on_conflict_do_nothing().inline()


class Event(NamedTuple):
    at: float
    kind: Kind
    outcome: str = OK
    note: Message | None = None
    reader_id: int | None = None
    actor: str = ""
    database: str = ""
    # The vendor's id or the gateway's name.
    party: str = ""
    # The path taken: go, saml, cas, radius, api, form and so on.
    via: str = ""
    tier: str = ""
    channel: str = ""
    address: str = ""

    def to_row(self, audit_key: str | None = None) -> dict[str, Any]:
        return {
            "at": self.at,
            "kind": str(self.kind),
            "outcome": str(self.outcome),
            "note": self.note.dumps() if self.note else "",
            "reader_id": self.reader_id,
            "actor": self.actor,
            "database": _bounded(self.database),
            "party": _bounded(self.party),
            "via": self.via,
            "tier": self.tier,
            "channel": str(self.channel),
            "address": _bounded(self.address),
            "audit_key": audit_key,
        }


def _bounded(untrusted: str) -> str:
    return untrusted and printable(untrusted[:_LONGEST_TEXT])


def note_of(row: Any) -> Message | None:
    return Message.loads(row.note) if row.note else None


def record(ledger: Ledger, *happened: Event) -> None:
    store(ledger, [event.to_row() for event in happened])


def store(ledger: Ledger, rows: Sequence[dict[str, Any]]) -> None:
    ledger.execute_many(_INSERT, rows)


def oldest_first(ledger: Ledger) -> Iterator[Any]:
    return ledger.stream(select(events).order_by(events.c.at, events.c.id))
