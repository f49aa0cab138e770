"""The memory of all the server's processes, under mixed load."""

import random
import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from benchmarks import proxy
from benchmarks.libraries import LARGE, WORDS, running_library
from benchmarks.radius import charge_tunnels
from benchmarks.results import report
from benchmarks.web import list_requests, sign_in_requests
from benchmarks.wrk import load
from tests.support.machine import free_port

SECONDS = 30
chance = random.Random(4)


def _pss(pid):
    return int(re.search(r"Pss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text())[1]) / 1024


def peak_memory(library, *more_loads):
    """Return each process's MiB at the moment when their sum was highest."""
    server, cookies = library.server, library.cookies
    pids = {"supervisor": server.process.pid, **server.children}
    by_saml = range(0, library.size.databases, 2)
    loads = [
        (list_requests(library), "/go/db"),
        ([(f"/go/db{chance.choice(by_saml)}", cookie) for cookie in cookies], "SAMLResponse"),
        ([(f"/search?q={chance.choice(WORDS)}", cookie) for cookie in cookies], "/go/db"),
        (sign_in_requests(library), '"token"'),
    ]
    samples = []
    with ThreadPoolExecutor(8) as pool:
        running = [
            pool.submit(load, library.port, *each, connections=8, seconds=SECONDS) for each in loads
        ]
        running += [pool.submit(each, library) for each in (charge_tunnels, *more_loads)]
        while not all(each.done() for each in running):
            samples.append({name: _pss(pid) for name, pid in pids.items()})
            time.sleep(0.5)
        for each in running:
            each.result()
    return max(samples, key=lambda sample: sum(sample.values()))


def with_the_proxy(sites, scratch):
    """Run it alone: another site's processes would share libraries, and so lower these figures."""
    port = free_port()
    with ExitStack() as stack:
        settings = proxy.settings(port, *stack.enter_context(proxy.vendor(scratch)))
        site = stack.enter_context(running_library(sites, LARGE, settings=settings))
        if not site.run(lambda work: "v" in work.library.databases):
            proxy.add_database(site)
        site.proxy_port = port
        headers = [proxy.headers_of(site, login) for login in LARGE.active_logins[:8]]

        def read_through_it(_library):
            end = time.monotonic() + SECONDS
            while time.monotonic() < end:
                for name in proxy.ROWS:
                    proxy.checked_rate(port, scratch / name, headers)

        peak = peak_memory(site, read_through_it)
    figures = ", ".join(f"{name} {size:.0f}" for name, size in peak.items())
    report("Memory (PSS) with the proxy", figures, sum(peak.values()), at_most=500, unit="MiB")
