"""Add the table of readers' identifiers from a replaced identity provider to the ledger."""

from typing import TYPE_CHECKING

from sqlalchemy import BigInteger, Column, Text, UniqueConstraint

if TYPE_CHECKING:
    from alembic.operations import Operations


def apply(schema: "Operations") -> None:
    schema.create_table(
        "old_identifiers",
        Column("vendor", Text, primary_key=True),
        Column("digest", Text, primary_key=True),
        Column("kind", Text, primary_key=True),
        Column("reader_id", BigInteger),
        Column("identifier", Text, nullable=False),
        Column("recipe", Text, nullable=False),
        UniqueConstraint(
            "reader_id", "vendor", "kind", name="old_identifiers_unique_reader_id_vendor_kind"
        ),
    )
