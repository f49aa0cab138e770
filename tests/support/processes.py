"""Looking at processes that a test started."""

import os
import re
from pathlib import Path


def is_running(pid):
    try:
        os.kill(pid, 0)
        # An orphan stays a zombie in a container whose first process does not reap.
        return not Path("/proc").is_dir() or ") Z " not in Path(f"/proc/{pid}/stat").read_text()
    except (ProcessLookupError, FileNotFoundError):
        return False


def children_in(log):
    """The newest process id of each child, by name, from a supervisor's log."""
    return {name: int(pid) for name, pid in re.findall(r"Started (.+), process (\d+)", log)}
