"""Telling a store that is down, or a full disk, from a fault in our own code."""

from sqlalchemy.exc import DBAPIError, TimeoutError
from ZEO.Exceptions import ClientStorageError, ServerException
from ZODB.FileStorage.FileStorage import CorruptedFileStorageError, FileStorageFormatError
from ZODB.FileStorage.format import CorruptedError

# So that a server that has vanished is an error within seconds, and not a wait of hours.
POSTGRESQL_PATIENCE = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "tcp_user_timeout": 20_000,
}

# By name, because psycopg2 and RelStorage are optional.
_DRIVER_OUTAGES = {"OperationalError", "InterfaceError", "UnableToAcquireLockError"}


def is_outage(error: BaseException) -> bool:
    if isinstance(error, ClientStorageError | ServerException | OSError | TimeoutError):
        return True
    if isinstance(error, DBAPIError) and error.connection_invalidated:
        return True
    return any(kind.__name__ in _DRIVER_OUTAGES for kind in type(error).__mro__)


def is_damage(error: BaseException) -> bool:
    cause = error.orig if isinstance(error, DBAPIError) else error
    if getattr(cause, "sqlite_errorname", "") in ("SQLITE_CORRUPT", "SQLITE_NOTADB"):
        return True
    return isinstance(error, CorruptedError | CorruptedFileStorageError | FileStorageFormatError)


def cause_of(error: BaseException) -> str:
    """One line for an administrator, without the statement that failed."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    return str(cause).strip().partition("\n")[0] or type(cause).__name__
