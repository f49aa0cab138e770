"""Opening ZODB: a FileStorage, shared through ZEO on a Unix socket, or RelStorage."""

import hashlib
import logging
import mmap
import os
import socket
import tempfile
import threading
import time
from enum import Enum, auto
from pathlib import Path
from typing import Any

from zc.lockfile import LockError
from ZEO.ClientStorage import ClientStorage
from ZEO.Exceptions import ClientDisconnected
from ZEO.StorageServer import StorageServer
from ZODB import DB
from ZODB.FileStorage import FileStorage
from ZODB.utils import z64

from mylib.errors import Refusal, Unavailable
from mylib.i18n import _
from mylib.outages import POSTGRESQL_PATIENCE

DATA_FILE = "Data.fs"
_TID_BYTES = 8
_LONGEST_SOCKET_PATH = 100
_PATIENCE = 60.0

# A locked file is expected here, and answered by connecting to its holder.
logging.getLogger("zc.lockfile").setLevel(logging.CRITICAL)
# So are clients that hang up at once, as `is_served` does.
logging.getLogger("ZEO.asyncio.server").addFilter(
    lambda record: not str(record.msg).startswith("Disconnected")
)


class Part(Enum):
    """What a process does when nobody is serving the data file."""

    ALONE = auto()
    """Takes the file for itself."""
    HOST = auto()
    """Takes the file, and serves it to the others."""
    GUEST = auto()
    """Waits a moment for a host."""


class FreshClientStorage(ClientStorage):
    """A ZEO client that sees every commit acknowledged before its transaction began.

    ZEO's invalidations arrive late, and its own remedy costs a round trip per transaction.
    Instead each committer writes its transaction id to shared memory, and the others make the
    round trip only when that has changed.
    """

    def __init__(self, folder: Path) -> None:
        descriptor = os.open(folder / "last-commit", os.O_RDWR | os.O_CREAT, 0o600)
        os.ftruncate(descriptor, _TID_BYTES)
        self._last_commit = mmap.mmap(descriptor, _TID_BYTES)
        os.close(descriptor)
        self._caught_up_with = b""
        super().__init__(str(socket_path(folder)), wait_timeout=10, disconnect_poll=0.2)

    def sync(self) -> None:
        if not self.is_connected():
            raise ClientDisconnected("the object store is not running")
        last_commit = self._last_commit[:]
        if last_commit != self._caught_up_with:
            self.ping()
            self._caught_up_with = last_commit

    def tpc_finish(self, *arguments: Any) -> bytes:
        tid: bytes = super().tpc_finish(*arguments)
        self._last_commit[:] = tid
        return tid


class Host:
    """Holds the data file, and serves it to this site's processes. Raises LockError if held."""

    def __init__(self, folder: Path) -> None:
        storage = FileStorage(str(folder / DATA_FILE), pack_keep_old=False)
        self._socket = socket_path(folder)
        self._socket.unlink(missing_ok=True)
        self._server = StorageServer(str(self._socket), {"1": storage}, transaction_timeout=120)
        self._thread = threading.Thread(target=self._server.loop, name="zeo", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._socket.unlink(missing_ok=True)
        self._server.close()
        self._thread.join(5)


def socket_path(folder: Path) -> Path:
    path = folder / "zeo.sock"
    if len(os.fsencode(path)) <= _LONGEST_SOCKET_PATH:
        return path
    private = Path(tempfile.gettempdir(), f"mylib-{folder.stat().st_uid}")
    private.mkdir(mode=0o700, exist_ok=True)
    status = private.lstat()
    if status.st_uid != folder.stat().st_uid or status.st_mode & 0o077:
        raise Refusal(_("{path} must be private to the site's owner.", path=private))
    return private / hashlib.sha256(os.fsencode(folder)).hexdigest()[:24]


def is_served(folder: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(socket_path(folder))) == 0


def open_embedded(folder: Path, part: Part) -> tuple[DB, Host | None]:
    """Connect to the process that serves the data file, or else play `part`."""
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        if part is Part.GUEST or is_served(folder):
            return _database(FreshClientStorage(folder)), None
        try:
            if part is Part.ALONE:
                return _database(FileStorage(str(folder / DATA_FILE), pack_keep_old=False)), None
            host = Host(folder)
            return _database(FreshClientStorage(folder)), host
        except LockError:
            time.sleep(0.1)
    raise Unavailable(_("Another command is using {path}. Try again when it ends.", path=folder))


def open_postgresql(url: str) -> DB:
    return _database(postgresql_storage(url))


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


def is_empty(storage: Any) -> bool:
    return bool(storage.lastTransaction() == z64)


def _database(storage: Any) -> DB:
    return DB(storage, pool_size=32, cache_size=10_000)
