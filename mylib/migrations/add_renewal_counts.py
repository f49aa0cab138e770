"""Add the counts of each database's readers, and of searches that found nothing, to the ledger."""

from typing import TYPE_CHECKING

from sqlalchemy import BigInteger, Column, Text

if TYPE_CHECKING:
    from alembic.operations import Operations


def apply(schema: "Operations") -> None:
    schema.create_table(
        "audiences",
        Column("database", Text, primary_key=True),
        Column("month", Text, primary_key=True),
        Column("facet", Text, primary_key=True),
        Column("key", Text, primary_key=True),
        Column("hits", BigInteger, nullable=False),
        Column("readers", BigInteger, nullable=False),
        sqlite_with_rowid=False,
    )
    schema.create_table("audiences_counted", Column("until", BigInteger, primary_key=True))
    schema.create_table(
        "missed_searches",
        Column("month", Text, primary_key=True),
        Column("query", Text, primary_key=True),
        Column("times", BigInteger, nullable=False),
        sqlite_with_rowid=False,
    )
