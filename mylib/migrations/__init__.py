"""The two stores' formats: making them, and knowing which version is there."""

from sqlalchemy import Column, MetaData, String, Table, inspect, select

from mylib.ledger import Ledger
from mylib.ledger.schema import all_tables

LEDGER_FORMAT = "1"

# Alembic's own table, read directly so that starting a command need not import Alembic.
_version = Table("alembic_version", MetaData(), Column("version_num", String(32), primary_key=True))


def ledger_format(ledger: Ledger) -> str | None:
    if not inspect(ledger.engine).has_table(_version.name):
        return None
    version: str | None = ledger.value(select(_version))
    return version


def create_ledger(ledger: Ledger) -> None:
    with ledger.transaction() as connection:
        all_tables().create_all(connection)
        _version.create(connection)
        connection.execute(_version.insert().values(version_num=LEDGER_FORMAT))
