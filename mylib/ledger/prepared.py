"""Statements that SQLAlchemy compiles once, and that then run straight on SQLite's cursor."""

import sqlite3
from collections import namedtuple
from collections.abc import Mapping, Sequence
from typing import Any
from weakref import WeakKeyDictionary

from sqlalchemy import Boolean, Dialect

Values = Mapping[str, Any]


class Prepared:
    def __init__(self, statement: Any, compiled: Any) -> None:
        self._sql: str = compiled.string
        self._order: list[str] = compiled.positiontup
        self._constants = {
            name: bind.effective_value
            for bind, name in compiled.bind_names.items()
            if not bind.required
        }
        columns = list(statement.exported_columns)
        self._row: Any = namedtuple("Row", [str(each.key) for each in columns], rename=True)  # type: ignore[misc]
        self._flags = [n for n, each in enumerate(columns) if isinstance(each.type, Boolean)]

    def rows(self, connection: sqlite3.Connection, values: Values) -> list[Any]:
        found = connection.execute(self._sql, self._arguments(values)).fetchall()
        return list(map(self._row._make, map(self._with_flags, found) if self._flags else found))

    def execute(self, connection: sqlite3.Connection, rows: Sequence[Values]) -> int:
        return connection.executemany(self._sql, map(self._arguments, rows)).rowcount

    def _arguments(self, values: Values) -> list[Any]:
        if self._constants:
            values = {**self._constants, **values}
        return list(map(values.__getitem__, self._order))

    def _with_flags(self, row: Sequence[Any]) -> list[Any]:
        values = list(row)
        for place in self._flags:
            values[place] = None if values[place] is None else bool(values[place])
        return values


class PreparedStatements:
    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._seen: WeakKeyDictionary[Any, dict[tuple[str, ...], Prepared | None]]
        self._seen = WeakKeyDictionary()

    def find(self, statement: Any, values: Values) -> Prepared | None:
        """None leaves it to SQLAlchemy, as is best for a statement that is built for one use."""
        if (shapes := self._seen.get(statement)) is None:
            self._seen[statement] = {}
            return None
        names = tuple(values)
        if names not in shapes:
            shapes[names] = self._prepare(statement, names)
        return shapes[names]

    def _prepare(self, statement: Any, names: tuple[str, ...]) -> Prepared | None:
        if not hasattr(statement, "exported_columns"):
            return None
        compiled = statement.compile(dialect=self._dialect, column_keys=list(names))
        # These change the SQL, or compute values, at each run.
        if compiled.post_compile_params or compiled.literal_execute_params or compiled.prefetch:
            return None
        return Prepared(statement, compiled)
