"""What traffic writes, kept in SQL. Each module here has its tables and their statements."""

from pathlib import Path

from mylib.ledger.connection import Ledger, on_postgresql
from mylib.ledger.embedded import EmbeddedLedger

__all__ = ["Ledger", "open_ledger"]


def open_ledger(folder: Path, url: str = "") -> Ledger:
    return on_postgresql(url) if url else EmbeddedLedger(folder)
