"""The server's log. Each line names its process, and the request or job that it belongs to."""

import logging
from contextvars import ContextVar

request_id: ContextVar[str] = ContextVar("request_id", default="-")

_FORMAT = "%(asctime)s %(levelname)s [%(process)d %(request_id)s] %(name)s: %(message)s"


def _add_request_id(record: logging.LogRecord) -> bool:
    record.request_id = request_id.get()
    return True


def log_to_stderr(level: str) -> None:
    """Libraries log warnings only, whatever the level: some would log whole messages."""
    handler = logging.StreamHandler()
    handler.addFilter(_add_request_id)
    logging.basicConfig(
        level=logging.WARNING,
        format=_FORMAT,
        datefmt="%Y-%m-%dT%H:%M:%S%z",
        handlers=[handler],
        force=True,
    )
    logging.getLogger("mylib").setLevel(level.upper())
    # The format uses none of these, and each costs time on every line.
    logging.logThreads = logging.logMultiprocessing = False
    logging._srcfile = None
    # A full disk must not turn each line into a traceback.
    logging.raiseExceptions = False
