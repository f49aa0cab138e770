"""The normal site on PostgreSQL with two nodes, beside itself on the embedded stores."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

from benchmarks.libraries import NORMAL, Library
from benchmarks.results import compare, report, report_rates
from benchmarks.web import list_requests, saml_requests, sign_in_requests
from benchmarks.wrk import load
from tests.operations.nodes import ask, start_nodes
from tests.peers.postgres import running_postgres
from tests.support.served import Server
from tests.support.sites import command

# PostgreSQL's own default.
CONNECTIONS = 100
ROWS = {
    "SAML responses": (saml_requests, 'name="SAMLResponse"'),
    "List pages": (list_requests, "/go/db"),
    "Password sign-ins": (sign_in_requests, '"token"'),
}
_HELD = "SELECT count(*) FROM pg_stat_activity WHERE usename IN ('one', 'two')"


def two_nodes(embedded, folder):
    with ExitStack() as stack:
        cluster = stack.enter_context(running_postgres(CONNECTIONS, is_durable=True))
        url = stack.enter_context(cluster.database())
        embedded.command("backup", folder / "backup")
        command("restore", folder / "backup", folder / "site", "--zodb", url, "--ledger", url)
        with closing(Library(folder / "site" / "mylib.ini", NORMAL, None)) as site:
            site.start_logins()

        def start(ini, environment):
            server = Server(ini, folder / f"{time.monotonic()}.log", environment).start()
            stack.callback(server.stop)
            return server

        nodes, held = start_nodes(site, start, folder), []
        pool = stack.enter_context(ThreadPoolExecutor())

        def on_both(requests, expected):
            loads = [pool.submit(load, n.port, requests, expected, connections=8) for n in nodes]
            while not all(each.done() for each in loads):
                held.append(ask(url, _HELD)[0][0])
                time.sleep(0.5)
            return sum(each.result().rate for each in loads)

        for row, (make, expected) in ROWS.items():
            compared = compare(
                lambda m=make, e=expected: on_both(m(site), e),
                lambda m=make, e=expected: load(embedded.port, m(embedded), e).rate,
            )
            report_rates(f"{row}, two nodes on PostgreSQL", "embedded", compared, None)
        time.sleep(20)
        figures = f"of {CONNECTIONS}; {ask(url, _HELD)[0][0]} after 20 idle seconds"
        report("  the most connections that they held", figures, max(held), unit="")
