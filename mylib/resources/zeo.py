"""The two ends of ZEO, which shares the embedded object store between a machine's processes."""

import asyncio
import hashlib
import logging
import mmap
import os
import socket
import tempfile
import threading
from collections.abc import Iterator, Sized
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from io import BytesIO
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ZEO.ClientStorage import ClientStorage
from ZEO.Exceptions import ClientDisconnected
from ZEO.StorageServer import StorageServer
from ZODB.FileStorage import FileStorage

from mylib.errors import Refusal
from mylib.i18n import _

_TID_BYTES = 8
_CACHE_BYTES = 4 * 2**20
_LONGEST_SOCKET_PATH = 100
MOST_CHANGES_LISTED = 20_000


class _Scratch(BytesIO):
    name = "memory"


# ZEO's scratch files go in memory: when writing one fails, as on a full disk, ZEO never lets go of
# its commit lock.
for _module in ("ZEO.cache", "ZEO.StorageServer", "ZEO.TransactionBuffer"):
    vars(import_module(_module))["tempfile"] = SimpleNamespace(TemporaryFile=lambda **_: _Scratch())
vars(import_module("ZEO.cache"))["sync"] = lambda _file: None

# ZEO prefers uvloop, on which its replies overtake the invalidations that it queued before them.
vars(import_module("ZEO.asyncio.server"))["new_event_loop"] = asyncio.SelectorEventLoop

# Clients that hang up at once are expected: `is_served` is one.
logging.getLogger("ZEO.asyncio.server").addFilter(
    lambda record: not str(record.msg).startswith("Disconnected")
)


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
        self._numbering = threading.Lock()
        self._numbered_in = 0
        self._changes = 0
        super().__init__(
            str(socket_path(folder)), cache_size=_CACHE_BYTES, wait_timeout=10, disconnect_poll=0.2
        )

    def sync(self) -> None:
        if not self.is_connected():
            raise ClientDisconnected("the object store is not running")
        last_commit = self._last_commit[:]
        if last_commit != self._caught_up_with:
            # Rights depend on this, so it does not trust a reply to come after the invalidations.
            newest = self._call("lastTransaction")
            while self.lastTransaction() < newest:
                self.ping()
            self._caught_up_with = last_commit

    def new_oid(self) -> bytes:
        """ZEO keeps its spare ids over a reconnection, but a restarted store reissues them."""
        with self._numbering:
            if self._numbered_in != self._connection_generation:
                self._numbered_in = self._connection_generation
                self._oids.clear()
            oid: bytes = super().new_oid()
            return oid

    def store(self, *arguments: Any) -> None:
        self._count_changes(1)
        super().store(*arguments)

    def invalidateTransaction(self, tid: bytes, oids: Sized) -> None:
        self._count_changes(len(oids))
        super().invalidateTransaction(tid, oids)

    def _count_changes(self, count: int) -> None:
        """An idle connection lists every object that changes, until told to forget them all."""
        self._changes += count
        if self._changes > MOST_CHANGES_LISTED:
            self._changes = 0
            self.invalidateCache()

    def tpc_finish(self, *arguments: Any) -> bytes:
        tid: bytes = super().tpc_finish(*arguments)
        self._last_commit[:] = tid
        return tid


class _DataFile(FileStorage):
    """Takes no commit after a failed write, which leaves half a record in its buffers."""

    def __init__(self, path: Path) -> None:
        super().__init__(str(path), pack_keep_old=False)
        self.failure: OSError | None = None

    def store(self, *arguments: Any) -> None:
        with self._writing():
            super().store(*arguments)

    def tpc_vote(self, *arguments: Any) -> Any:
        with self._writing():
            return super().tpc_vote(*arguments)

    def tpc_finish(self, *arguments: Any) -> Any:
        with self._writing():
            return super().tpc_finish(*arguments)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        if self.failure:
            raise OSError(*self.failure.args)
        try:
            yield
        except OSError as error:
            self.failure = error
            raise


class Host:
    """Holds the data file, and serves it to this site's processes. Raises LockError if held."""

    def __init__(self, path: Path) -> None:
        self._file = _DataFile(path)
        self._socket = socket_path(path.parent)
        self._socket.unlink(missing_ok=True)
        # ZEO runs an event loop as it starts, which a thread that has its own could not do.
        with ThreadPoolExecutor(1) as starter:
            self._server = starter.submit(
                StorageServer, str(self._socket), {"1": self._file}, transaction_timeout=120
            ).result()
        self._thread = threading.Thread(target=self._server.loop, name="zeo", daemon=True)
        self._thread.start()

    @property
    def failure(self) -> OSError | None:
        """After one, only a new process can write again: opening the file repairs it."""
        return self._file.failure

    def close(self) -> None:
        self._socket.unlink(missing_ok=True)
        # From any other thread, the loop may stop before it has hung up on the clients.
        self._server.acceptor.event_loop.call_soon_threadsafe(self._server.close)
        self._thread.join(30)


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
