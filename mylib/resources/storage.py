"""Opening ZODB: a FileStorage, shared through ZEO on a Unix socket, or RelStorage."""

import logging
import time
from enum import Enum, auto
from pathlib import Path
from typing import Any

from zc.lockfile import LockError
from ZODB import DB
from ZODB.Connection import Connection
from ZODB.FileStorage import FileStorage
from ZODB.utils import z64

from mylib.errors import Refusal, Unavailable
from mylib.i18n import _
from mylib.outages import POSTGRESQL_PATIENCE
from mylib.resources.zeo import FreshClientStorage, Host, is_served

DATA_FILE = "Data.fs"
_PATIENCE = 60.0
# In objects, and in bytes as stored: one page of a large index is as big as fifty readers.
_LARGE_CACHE, _SMALL_CACHE = (8000, 3_000_000), (300, 150_000)
# Connections past these serve bursts, and sign-ins that are waiting for Argon2.
_LARGE_CACHES = 3

# A locked file is expected here, and answered by connecting to its holder.
logging.getLogger("zc.lockfile").setLevel(logging.CRITICAL)


class Part(Enum):
    """What a process does when nobody is serving the data file."""

    ALONE = auto()
    """Takes the file for itself."""
    HOST = auto()
    """Takes the file, and serves it to the others."""
    GUEST = auto()
    """Waits a moment for a host."""


def open_embedded(folder: Path, part: Part) -> tuple[DB, Host | None]:
    """Connect to the process that serves the data file, or else play `part`."""
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        if part is Part.GUEST or is_served(folder):
            return _Database(FreshClientStorage(folder)), None
        try:
            if part is Part.ALONE:
                return _Database(FileStorage(str(folder / DATA_FILE), pack_keep_old=False)), None
            host = Host(folder / DATA_FILE)
            return _Database(FreshClientStorage(folder)), host
        except LockError:
            time.sleep(0.1)
    raise Unavailable(_("Another command is using {path}. Try again when it ends.", path=folder))


def open_postgresql(url: str) -> DB:
    return _Database(postgresql_storage(url))


def postgresql_storage(url: str) -> Any:
    try:
        from psycopg2.extensions import make_dsn
        from relstorage.adapters.postgresql import PostgreSQLAdapter
        from relstorage.options import Options
        from relstorage.storage import RelStorage
    except ImportError:
        raise Refusal(_("PostgreSQL needs mylib's `postgres` extra to be installed.")) from None
    options = Options(keep_history=False)
    adapter = PostgreSQLAdapter(make_dsn(url, **POSTGRESQL_PATIENCE), options)
    return RelStorage(adapter, options=options)


def double_cache(database: DB) -> None:
    database.setCacheSizeBytes(2 * _LARGE_CACHE[1])


def is_empty(storage: Any) -> bool:
    return bool(storage.lastTransaction() == z64)


class _Database(DB):
    """Each connection has a cache of its own. The pool hands out the fullest first."""

    def __init__(self, storage: Any) -> None:
        objects, size = _LARGE_CACHE
        super().__init__(storage, pool_size=32, cache_size=objects, cache_size_bytes=size)

    def klass(self, database: DB, objects: int, before: bytes | None, size: int) -> Connection:
        if len(self.pool.all) >= _LARGE_CACHES:
            objects, size = _SMALL_CACHE
        return Connection(database, objects, before, size)
