"""The identifiers by which vendors knew readers under the identity provider that we replaced."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import BigInteger, Column, Table, Text, UniqueConstraint, bindparam, select

from mylib.ledger.connection import Ledger
from mylib.ledger.schema import insert, metadata

table = Table(
    "old_identifiers",
    metadata,
    Column("vendor", Text, primary_key=True),
    # A keyed hash of the identifier. It outlives the account, so that nobody else is given it.
    Column("digest", Text, primary_key=True),
    Column("kind", Text, primary_key=True),
    # These two are emptied when the account is deleted.
    Column("reader_id", BigInteger),
    Column("identifier", Text, nullable=False),
    # A mark of the settings that it was computed with. Empty if it came from a table.
    Column("recipe", Text, nullable=False),
    UniqueConstraint("reader_id", "vendor", "kind"),
)


class Held(NamedTuple):
    vendor: str
    digest: str
    kind: str
    reader_id: int | None
    identifier: str
    recipe: str = ""


_AT_VENDOR = select(table).where(
    table.c.reader_id == bindparam("reader"), table.c.vendor == bindparam("party")
)
_WITH_DIGEST = select(table).where(
    table.c.vendor == bindparam("party"), table.c.digest == bindparam("hashed")
)
_ADD = insert(table).on_conflict_do_nothing()
_REMOVE = table.delete().where(
    table.c.reader_id == bindparam("reader"),
    table.c.vendor == bindparam("party"),
    table.c.kind == bindparam("which"),
)


def at_vendor(ledger: Ledger, vendor: str, reader_id: int) -> dict[str, Held]:
    """Return a reader's identifiers at one vendor, by kind."""
    return {row.kind: Held(*row) for row in ledger.rows(_AT_VENDOR, reader=reader_id, party=vendor)}


def of_reader(ledger: Ledger, reader_id: int) -> list[Held]:
    return [Held(*row) for row in ledger.rows(select(table).filter_by(reader_id=reader_id))]


def with_digest(ledger: Ledger, vendor: str, digest: str) -> list[Held]:
    return [Held(*row) for row in ledger.rows(_WITH_DIGEST, party=vendor, hashed=digest)]


def with_any_digest(
    ledger: Ledger, vendors: Collection[str], digests: Collection[str]
) -> list[Held]:
    found = select(table).where(table.c.vendor.in_(vendors), table.c.digest.in_(digests))
    return [Held(*row) for row in ledger.rows(found)]


def add(ledger: Ledger, rows: Sequence[Held]) -> None:
    """Store those whose identifier is free, and whose reader has none of that kind."""
    ledger.execute_many(_ADD, [row._asdict() for row in rows])


def remove(ledger: Ledger, rows: Sequence[Held]) -> None:
    """Remove whatever these rows' readers hold of that kind at that vendor."""
    keys = [{"reader": row.reader_id, "party": row.vendor, "which": row.kind} for row in rows]
    ledger.execute_many(_REMOVE, keys)


def remove_of_readers(ledger: Ledger, reader_ids: Collection[int]) -> None:
    ledger.execute(table.delete().where(table.c.reader_id.in_(reader_ids)))


def move(ledger: Ledger, giver_id: int, taker_id: int) -> None:
    """Give one reader's identifiers to another, at the vendors where that one has none."""
    own = table.alias()
    known_at = select(own.c.vendor).where(own.c.reader_id == taker_id)
    moved = table.update().where(table.c.reader_id == giver_id, table.c.vendor.not_in(known_at))
    ledger.execute(moved.values(reader_id=taker_id))


def forget_reader(ledger: Ledger, reader_id: int) -> None:
    update = table.update().filter_by(reader_id=reader_id)
    ledger.execute(update.values(reader_id=None, identifier=""))


def has_any(ledger: Ledger, vendor: str) -> bool:
    return ledger.row(select(table.c.kind).filter_by(vendor=vendor).limit(1)) is not None
