"""What each speed trick is worth: the server as it is, beside a copy with that trick off."""

import re
import shutil
from collections import defaultdict
from contextlib import contextmanager

from benchmarks.libraries import running_library
from benchmarks.memory import peak_memory
from benchmarks.results import compare, report, report_rates
from benchmarks.web import list_requests, saml_requests
from benchmarks.without import FOR_MEMORY, FOR_SPEED
from benchmarks.wrk import load
from tests.support.machine import free_port

# Many short rounds, because the differences are small beside the machine's drift.
ROUNDS, SECONDS = 11, 1
ROWS = {"SAML": (saml_requests, 'name="SAMLResponse"'), "list": (list_requests, "/go/db")}


@contextmanager
def _copy_of(library, folder, without=""):
    """Serve a copy of the site, which must be stopped, on ports of its own."""
    copy = folder / library.size.name
    shutil.copytree(library.ini.parent, copy, ignore=shutil.ignore_patterns("*.sock"))
    ini, ports = copy / library.ini.name, defaultdict(free_port)
    ini.write_text(re.sub(r"(?<=127.0.0.1:)\d+", lambda old: str(ports[old[0]]), ini.read_text()))
    program = ["benchmarks.without", without] if without else ["mylib"]
    with running_library(folder, library.size, program) as running:
        yield running
    shutil.rmtree(copy)


def _measuring(library, row):
    requests_of, expected = ROWS[row]
    requests = requests_of(library)
    load(library.port, requests, expected)
    return lambda: load(library.port, requests, expected, seconds=SECONDS).rate


def each_trick(normal, folder):
    normal.server.stop()
    for trick in FOR_SPEED:
        # Both start afresh, or the older would have the warmer caches.
        with _copy_of(normal, folder / "on") as on, _copy_of(normal, folder / "off", trick) as off:
            for row in ROWS:
                compared = compare(_measuring(on, row), _measuring(off, row), ROUNDS)
                report_rates(f"{row} with {trick}", "without", compared, at_least=None)
    with _copy_of(normal, folder / "on") as on:
        with_all = sum(peak_memory(on).values())
    for trick in FOR_MEMORY:
        with _copy_of(normal, folder / "off", trick) as off:
            peak = sum(peak_memory(off).values())
        report(f"Memory without {trick}", f"{peak:.0f} MiB, with {with_all:.0f}", peak / with_all)
    normal.server.start()
