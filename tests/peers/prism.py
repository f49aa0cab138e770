"""Prism, serving COUNTER's own description of the SUSHI API. It refuses what departs from it."""

import os
from contextlib import contextmanager
from pathlib import Path

from tests.peers.apache import daemon
from tests.support.machine import PROJECT, free_port, is_listening, missing, require_program, sample

_FOLDER = Path(os.environ.get("TEST_PRISM", PROJECT / "build" / "prism"))


@contextmanager
def prism(log):
    """Run until the block ends, and give its URL."""
    description = sample("counter/r51-official/COUNTER_API.json")
    program = _FOLDER / "node_modules" / ".bin" / "prism"
    if not program.exists():
        missing(f"needs @stoplight/prism-cli 5.14 from npm, installed with --prefix {_FOLDER}")
    port = free_port()
    command = [require_program("node", "nodejs"), program, "mock", description]
    command += ["--host", "127.0.0.1", "--port", str(port)]
    with daemon(command, log, lambda: is_listening(port)):
        yield f"http://127.0.0.1:{port}"
