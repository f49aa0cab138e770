"""The process that holds the embedded object store for all the others."""

from pathlib import Path

from zc.lockfile import LockError

from mylib.resources import storage
from mylib.server.child import Ready, stop_signal


def serve_store(folder: Path, ready: Ready) -> None:
    """While a command holds the data file, stand by, and take it when the command ends."""
    stopping = stop_signal()
    standing_by = False
    while not stopping.is_set():
        try:
            host = storage.Host(folder)
        except LockError:
            if not standing_by and storage.is_served(folder):
                standing_by = True
                ready()
            stopping.wait(0.2)
        else:
            ready()
            stopping.wait()
            host.close()
