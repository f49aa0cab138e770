"""Runs the real server beside its peers, checks the answers, and prints ratios."""

import argparse
import os
import platform
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks import growth, proxy, radius, renewals, search, tricks, usage, web
from benchmarks.libraries import LARGE, NORMAL, running_library
from benchmarks.results import ROUNDS, note

ON_NORMAL = {
    "saml": web.signed_responses,
    "list": web.list_page,
    "passwords": web.password_sign_ins,
    "accounting": radius.accounting,
    "tickets": radius.ticket_checks,
    "federation": web.federation,
    "tricks": tricks.each_trick,
}
ON_BOTH = {
    "import": growth.importing,
    "latency": growth.single_requests,
    "answers": growth.growing_answers,
    "memory": growth.memory,
}
ROWS = ["proxy", "search", "usage", "renewals", *ON_NORMAL, *ON_BOTH]


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"some of: {' '.join(ROWS)}")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the sites for another run")
    options = parser.parse_args()
    wanted = options.rows or [row for row in ROWS if row != "tricks"]
    if unknown := set(wanted) - set(ROWS):
        parser.error(f"no such row: {', '.join(unknown)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}.")
    print(f"Each ratio is the median of {ROUNDS} rounds that alternate between the two sides.\n")
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder = options.keep or scratch
        if "proxy" in wanted:
            note("Measuring the proxy")
            proxy.proxying(scratch)
        if "search" in wanted:
            note("Measuring search")
            search.searching(scratch)
        if "usage" in wanted:
            note("Measuring usage reports")
            usage.usage(scratch)
        if "renewals" in wanted:
            renewals.renewals_page(scratch)
        if {"proxy", "search", "usage", "renewals"}.issuperset(wanted):
            return
        normal = stack.enter_context(running_library(folder, NORMAL))
        for name in filter(wanted.__contains__, ON_NORMAL):
            note(f"Measuring {name}")
            (scratch / name).mkdir()
            ON_NORMAL[name](normal, scratch / name)
        if ON_BOTH.keys() & set(wanted):
            large = stack.enter_context(running_library(folder, LARGE))
            for name in filter(wanted.__contains__, ON_BOTH):
                note(f"Measuring {name}")
                ON_BOTH[name](normal, large)


main()
