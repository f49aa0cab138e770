"""Add the table of the problems that readers report to the ledger."""

from typing import TYPE_CHECKING

from sqlalchemy import BigInteger, Column, Double, Integer, Text

if TYPE_CHECKING:
    from alembic.operations import Operations


def apply(schema: "Operations") -> None:
    schema.create_table(
        "problem_reports",
        Column("id", BigInteger().with_variant(Integer(), "sqlite"), primary_key=True),
        Column("at", Double, nullable=False),
        Column("reader_id", BigInteger),
        Column("database", Text, nullable=False),
        Column("channel", Text, nullable=False),
        Column("text", Text, nullable=False),
        Column("email", Text, nullable=False),
        Column("refusal", Text, nullable=False),
        Column("refusal_note", Text, nullable=False),
        Column("refused_at", Double),
        Column("closed", Double),
        Column("answer", Text, nullable=False),
    )
    for column in ("reader_id", "database"):
        schema.create_index(f"problem_reports_by_{column}", "problem_reports", [column])
