"""Add the tables of vendors' usage reports to the ledger."""

from typing import TYPE_CHECKING, Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Integer,
    LargeBinary,
    PrimaryKeyConstraint,
    Text,
    UniqueConstraint,
)

if TYPE_CHECKING:
    from alembic.operations import Operations


def apply(schema: "Operations") -> None:
    serial = BigInteger().with_variant(Integer(), "sqlite")
    schema.create_table(
        "usage_names",
        Column("id", serial, primary_key=True),
        *_texts("platform_key name_key platform name"),
        Column("database", Text),
        UniqueConstraint(
            "platform_key", "name_key", name="usage_names_unique_platform_key_name_key"
        ),
    )
    schema.create_table(
        "usage_loads",
        Column("id", serial, primary_key=True),
        *_texts("platform_key platform report release filters metrics name_ids months"),
        *_texts("partial_months first last database digest origin"),
        Column("loaded", Double, nullable=False),
        Column("is_sample", Boolean, nullable=False),
    )
    schema.create_index("usage_loads_by_platform_key", "usage_loads", ["platform_key"])
    schema.create_table(
        "usage_counts",
        *_texts("metric month"),
        Column("load_id", BigInteger),
        Column("name_id", BigInteger),
        Column("total", BigInteger, nullable=False),
        Column("paid", BigInteger, nullable=False),
        PrimaryKeyConstraint("metric", "month", "load_id", "name_id"),
        sqlite_with_rowid=False,
    )
    schema.create_index("usage_counts_by_load_id", "usage_counts", ["load_id"])
    schema.create_table(
        "usage_sources",
        Column("id", Text, primary_key=True),
        *_texts("name url release"),
        Column("sealed_credentials", LargeBinary, nullable=False),
        *_texts("platform database first_month platforms_seen state note"),
        Column("asked", Double),
        Column("due", Double, nullable=False),
        Column("waits", BigInteger, nullable=False),
        Column("busy_until", Double, nullable=False),
    )
    schema.create_table(
        "usage_answers",
        *_texts("source_id report month outcome"),
        PrimaryKeyConstraint("source_id", "report", "month"),
    )
    schema.create_table(
        "usage_uploads",
        Column("id", Text, primary_key=True),
        *_texts("filename"),
        Column("created", Double, nullable=False),
        *_texts("state note"),
    )


def _texts(names: str) -> list[Column[Any]]:
    return [Column(name, Text, nullable=False) for name in names.split()]
