"""Tables uploaded for import, kept here so that any machine can carry on with them."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    LargeBinary,
    Table,
    Text,
    delete,
    insert,
    select,
    update,
)

from mylib.ledger.connection import Ledger
from mylib.ledger.schema import metadata

uploads = Table(
    "uploads",
    metadata,
    Column("id", Text, primary_key=True),
    Column("staff_id", BigInteger, nullable=False),
    Column("created", Double, nullable=False),
    Column("kind", Text, nullable=False),
    Column("filename", Text, nullable=False),
    Column("size", BigInteger, nullable=False),
    Column("choices", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("share_done", Double, nullable=False),
    # Whoever is working on it, and when they last said so. With no runner: since when it waits.
    Column("runner", Text, nullable=False),
    Column("touched", Double, nullable=False),
)

# The file, its report and its pages of problems, all sealed.
upload_parts = Table(
    "upload_parts",
    metadata,
    Column("upload_id", Text, primary_key=True),
    Column("part", Text, primary_key=True),
    Column("number", BigInteger, primary_key=True),
    Column("sealed", LargeBinary, nullable=False),
)


def add(ledger: Ledger, **values: Any) -> None:
    ledger.execute(insert(uploads).values(values))


def find(ledger: Ledger, upload_id: str) -> Any:
    return ledger.row(select(uploads).where(uploads.c.id == upload_id))


def newest_first(ledger: Ledger, **equal: Any) -> Sequence[Any]:
    return ledger.rows(select(uploads).filter_by(**equal).order_by(uploads.c.created.desc()))


def change(ledger: Ledger, upload_id: str, only_if: dict[str, Any], **values: Any) -> bool:
    statement = update(uploads).filter_by(id=upload_id, **only_if).values(values)
    return bool(ledger.execute(statement))


def remove(ledger: Ledger, upload_id: str) -> None:
    with ledger.transaction():
        # This locks the row, so that no runner adds a part meanwhile.
        change(ledger, upload_id, {}, runner="")
        ledger.execute(delete(upload_parts).filter_by(upload_id=upload_id))
        ledger.execute(delete(uploads).filter_by(id=upload_id))


def add_part(ledger: Ledger, upload_id: str, part: str, number: int, sealed: bytes) -> None:
    values = {"upload_id": upload_id, "part": part, "number": number, "sealed": sealed}
    ledger.execute(insert(upload_parts).values(values))


def find_part(ledger: Ledger, upload_id: str, part: str, number: int) -> bytes | None:
    wanted = select(upload_parts.c.sealed).filter_by(upload_id=upload_id, part=part, number=number)
    sealed: bytes | None = ledger.value(wanted)
    return sealed


def remove_parts(ledger: Ledger, upload_id: str, *parts: str) -> None:
    of_upload = delete(upload_parts).filter_by(upload_id=upload_id)
    ledger.execute(of_upload.where(upload_parts.c.part.in_(parts)))
