"""What traffic writes, kept in SQL. Each module here has its tables and their statements."""

from mylib.ledger.connection import Ledger

__all__ = ["Ledger"]
