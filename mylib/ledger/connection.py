"""Running statements on SQLite or PostgreSQL."""

import fcntl
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Executable, create_engine, event, make_url

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.outages import POSTGRESQL_PATIENCE

LEDGER_FILE = "ledger.sqlite"


class Ledger:
    """A write is on disk when its call returns, or when the `transaction` around it ends."""

    def __init__(self, folder: Path, url: str = "") -> None:
        self.is_embedded = not url
        self._current = threading.local()
        self._writers: _WriterQueue | None = None
        pool: dict[str, Any] = {"pool_size": 16, "max_overflow": 48, "pool_use_lifo": True}
        if url:
            try:
                self.engine = create_engine(
                    make_url(url).set(drivername="postgresql+psycopg2"),
                    connect_args=POSTGRESQL_PATIENCE,
                    hide_parameters=True,
                    **pool,
                )
            except ImportError:
                message = _("PostgreSQL needs mylib's `postgres` extra to be installed.")
                raise Refusal(message) from None
        else:
            (folder / LEDGER_FILE).touch(mode=0o600)
            self._writers = _WriterQueue(folder / "ledger.lock")
            self.engine = create_engine(
                URL.create("sqlite", database=str(folder / LEDGER_FILE)),
                connect_args={"timeout": 30, "isolation_level": None},
                hide_parameters=True,
                **pool,
            )
            event.listen(self.engine, "connect", _prepare_sqlite)

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """Everything this thread runs inside is one step. Inner transactions join the outer."""
        if joined := getattr(self._current, "connection", None):
            yield joined
            return
        turn: AbstractContextManager[None] = self._writers or nullcontext()
        with self.engine.connect() as connection, turn, connection.begin():
            if self._writers:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            self._current.connection = connection
            try:
                yield connection
            finally:
                self._current.connection = None

    def rows(self, statement: Executable, /, **values: Any) -> Sequence[Any]:
        with self.transaction() if statement.is_dml else self._reading() as connection:
            return connection.execute(statement, values).all()

    def row(self, statement: Executable, /, **values: Any) -> Any:
        """The first row, or None."""
        rows = self.rows(statement, **values)
        return rows[0] if rows else None

    def value(self, statement: Executable, /, **values: Any) -> Any:
        """The first value of the first row, or None."""
        rows = self.rows(statement, **values)
        return rows[0][0] if rows else None

    def stream(self, statement: Executable, /, **values: Any) -> Iterator[Any]:
        with self.engine.connect() as connection:
            yield from connection.execution_options(yield_per=1000).execute(statement, values)

    def execute(self, statement: Executable, /, **values: Any) -> int:
        """Returns how many rows changed."""
        with self.transaction() as connection:
            return connection.execute(statement, values).rowcount

    def execute_many(self, statement: Executable, rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            with self.transaction() as connection:
                connection.execute(statement, rows)

    def close(self) -> None:
        self.engine.dispose()
        if self._writers:
            self._writers.close()

    def _reading(self) -> AbstractContextManager[Connection]:
        joined = getattr(self._current, "connection", None)
        return nullcontext(joined) if joined else self.engine.connect()


class _WriterQueue:
    """Wakes the next writer at once. SQLite's own waiting sleeps, and lets latecomers win."""

    def __init__(self, path: Path) -> None:
        self._threads = threading.Lock()
        self._processes = os.open(path, os.O_CREAT | os.O_RDWR, 0o600)

    def __enter__(self) -> None:
        self._threads.acquire()
        fcntl.flock(self._processes, fcntl.LOCK_EX)

    def __exit__(self, *error: object) -> None:
        fcntl.flock(self._processes, fcntl.LOCK_UN)
        self._threads.release()

    def close(self) -> None:
        os.close(self._processes)


def _prepare_sqlite(connection: Any, _record: object) -> None:
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")
