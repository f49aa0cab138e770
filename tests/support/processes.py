"""Looking at processes that a test started."""

import os
import re
from pathlib import Path


def is_running(pid):
    try:
        os.kill(pid, 0)
        if not Path("/proc").is_dir():
            return True
        # An orphan may stay a zombie, and a zombie holds its sockets until its last thread ends.
        status = Path(f"/proc/{pid}/status").read_text()
        return "(zombie)" not in status or "Threads:\t1\n" not in status
    except (ProcessLookupError, FileNotFoundError):
        return False


def children_in(log):
    """The newest process id of each child, by name, from a supervisor's log."""
    return {name: int(pid) for name, pid in re.findall(r"Started (.+), process (\d+)", log)}
