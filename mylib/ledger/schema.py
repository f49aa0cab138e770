"""What the ledger's modules define their tables and statements with."""

import importlib
import pkgutil
from typing import Any

from sqlalchemy import BigInteger, Integer, MetaData

# SQLite compiles PostgreSQL's ON CONFLICT clauses too, so one statement serves both.
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import ReturnTypeFromArgs

__all__ = ["SerialId", "all_tables", "greatest", "insert", "metadata"]

metadata = MetaData(
    naming_convention={
        "ix": "%(table_name)s_by_%(column_0_N_name)s",
        "uq": "%(table_name)s_unique_%(column_0_N_name)s",
    }
)

# SQLite numbers rows by itself only in a column declared as INTEGER.
SerialId = BigInteger().with_variant(Integer(), "sqlite")


class greatest(ReturnTypeFromArgs[Any]):
    inherit_cache = True


@compiles(greatest, "sqlite")
def _greatest_in_sqlite(element: greatest, compiler: Any, **options: Any) -> str:
    return f"max({compiler.process(element.clauses, **options)})"


def all_tables() -> MetaData:
    package = importlib.import_module("mylib.ledger")
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"mylib.ledger.{module.name}")
    return metadata
