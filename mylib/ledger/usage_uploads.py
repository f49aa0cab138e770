"""Usage reports that were uploaded, and wait to be read or confirmed."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Column, Double, Table, Text, select

from mylib.ledger import uploads as table_uploads
from mylib.ledger.connection import Ledger
from mylib.ledger.schema import insert, metadata

# Each one's file and the report read from it are kept in `upload_parts`.
uploads = Table(
    "usage_uploads",
    metadata,
    Column("id", Text, primary_key=True),
    Column("filename", Text, nullable=False),
    Column("created", Double, nullable=False),
    Column("state", Text, nullable=False),
    Column("note", Text, nullable=False),
)


def add(ledger: Ledger, **values: Any) -> None:
    ledger.execute(insert(uploads).values(note="", **values))


def find(ledger: Ledger, upload_id: str) -> Any:
    return ledger.row(select(uploads).filter_by(id=upload_id))


def oldest_first(ledger: Ledger, **equal: str) -> Sequence[Any]:
    return ledger.rows(select(uploads).filter_by(**equal).order_by(uploads.c.created))


def change(ledger: Ledger, upload_id: str, **values: Any) -> bool:
    return bool(ledger.execute(uploads.update().filter_by(id=upload_id).values(values)))


def remove(ledger: Ledger, upload_id: str) -> None:
    with ledger.transaction():
        ledger.execute(uploads.delete().filter_by(id=upload_id))
        table_uploads.remove(ledger, upload_id)
