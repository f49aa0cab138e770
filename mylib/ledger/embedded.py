"""The ledger in one SQLite file, shared by a machine's processes."""

import fcntl
import os
import sqlite3
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

from sqlalchemy import URL, Connection, Executable, create_engine, event

from mylib.ledger.connection import ENGINE_OPTIONS, Ledger
from mylib.ledger.prepared import PreparedStatements
from mylib.ledger.shared_commits import SharedCommits

T = TypeVar("T")
LEDGER_FILE = "ledger.sqlite"
_PRAGMAS = (
    "journal_mode=WAL",
    "synchronous=FULL",
    "secure_delete=ON",
    # Any other connection's commit empties this one's cache, so a large one would be wasted.
    "cache_size=-600",
    # In pages. The longer the log, the more rewrites of one page a checkpoint copies as one.
    "wal_autocheckpoint=8000",
)


class EmbeddedLedger(Ledger):
    """SQLite answers in microseconds, so SQLAlchemy's pool and execution are kept off hot paths."""

    is_embedded = True

    def __init__(self, folder: Path) -> None:
        (folder / LEDGER_FILE).touch(mode=0o600)
        url = URL.create("sqlite", database=str(folder / LEDGER_FILE))
        options = {"timeout": 30, "isolation_level": None}
        super().__init__(create_engine(url, connect_args=options, **ENGINE_OPTIONS))
        event.listen(self.engine, "connect", _configure)
        self._writers = _WriterQueue(folder / "ledger.lock")
        self._prepared = PreparedStatements(self.engine.dialect)
        self._commits = SharedCommits(self.transaction)
        self._idle: list[Connection] = []

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()
        super().close()
        self._writers.close()

    def _commit(self, write: Callable[[], T]) -> T:
        return self._commits.run(write)

    def _read(self, statement: Executable, values: Mapping[str, Any]) -> Sequence[Any]:
        connection = self._borrow()
        try:
            return self._rows(connection, statement, values)
        finally:
            self._give_back(connection)

    @contextmanager
    def _begin(self) -> Iterator[Connection]:
        connection = self._borrow()
        try:
            with self._writers:
                driver = _driver(connection)
                driver.execute("BEGIN IMMEDIATE")
                try:
                    yield connection
                    self.engine.dialect.do_commit(connection.connection)
                except BaseException:
                    driver.rollback()
                    raise
        finally:
            self._give_back(connection)

    def _borrow(self) -> Connection:
        try:
            return self._idle.pop()
        except IndexError:
            return self.engine.connect()

    def _give_back(self, connection: Connection) -> None:
        if not connection.invalidated:
            self._idle.append(connection)

    def _rows(
        self, connection: Connection, statement: Executable, values: Mapping[str, Any]
    ) -> Sequence[Any]:
        if prepared := self._prepared.find(statement, values):
            return prepared.rows(_driver(connection), values)
        return super()._rows(connection, statement, values)

    def _execute(
        self, connection: Connection, statement: Executable, rows: Sequence[Mapping[str, Any]]
    ) -> int:
        if prepared := self._prepared.find(statement, rows[0]):
            return prepared.execute(_driver(connection), rows)
        return super()._execute(connection, statement, rows)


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


def _driver(connection: Connection) -> sqlite3.Connection:
    return cast(sqlite3.Connection, connection.connection.dbapi_connection)


def _configure(connection: Any, _record: object) -> None:
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")
