"""Runs the real server beside its peers, checks the answers, and prints ratios."""

import argparse
import os
import platform
import tempfile
from pathlib import Path

from benchmarks import (
    growth,
    memory,
    postgresql,
    proxy,
    radius,
    renewals,
    search,
    tricks,
    usage,
    web,
)
from benchmarks.libraries import LARGE, NORMAL, running_library
from benchmarks.results import ROUNDS, note

ALONE = {
    "proxy": proxy.proxying,
    "search": search.searching,
    "usage": usage.usage,
    "renewals": renewals.renewals_page,
}
ON_NORMAL = {
    "saml": web.signed_responses,
    "list": web.list_page,
    "passwords": web.password_sign_ins,
    "accounting": radius.accounting,
    "tickets": radius.ticket_checks,
    "federation": web.federation,
    "postgresql": postgresql.two_nodes,
    "tricks": tricks.each_trick,
}
ON_BOTH = {
    "import": growth.importing,
    "latency": growth.single_requests,
    "answers": growth.growing_answers,
}
ROWS = [*ALONE, *ON_NORMAL, *ON_BOTH, "memory"]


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
    with tempfile.TemporaryDirectory() as scratch:
        measure(wanted, options.keep or Path(scratch), Path(scratch))


def measure(wanted, sites, scratch):
    def chosen(rows):
        for name in filter(wanted.__contains__, rows):
            note(f"Measuring {name}")
            (scratch / name).mkdir()
            yield name, scratch / name

    for name, folder in chosen(ALONE):
        ALONE[name](folder)
    if {*ON_NORMAL, *ON_BOTH} & set(wanted):
        with running_library(sites, NORMAL) as normal:
            for name, folder in chosen(ON_NORMAL):
                ON_NORMAL[name](normal, folder)
            if ON_BOTH.keys() & set(wanted):
                with running_library(sites, LARGE) as large:
                    for name, _folder in chosen(ON_BOTH):
                        ON_BOTH[name](normal, large)
    for _name, folder in chosen(["memory"]):
        memory.with_the_proxy(sites, folder)


main()
