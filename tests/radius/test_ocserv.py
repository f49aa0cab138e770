import tempfile
from pathlib import Path

import pytest

from mylib.ledger import tunnels
from tests.peers.ocserv import ocserv
from tests.support.machine import wait_until
from tests.support.radius import SECRET, listening, used

MOVED = 20_000_000


@pytest.mark.peer
def test_a_real_tunnel_opens_with_a_ticket_and_its_bytes_are_charged(portal):
    arguments = "gateway add vpn --address 127.0.0.1 --secret-stdin --pool main --allow-unsigned"
    portal.command(*arguments.split(), input=SECRET)
    portal.command("traffic", "add", "main", "1GB")
    portal.add_database("atlas", access="vpn", gateway="vpn")
    portal.add_reader("vera", "verified")
    # Not under pytest's folder, which ocserv's own user may not enter.
    with tempfile.TemporaryDirectory(prefix="mylib-ocserv-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        with ocserv(folder, SECRET) as vpn, listening(portal, vpn.auth_socket, vpn.acct_socket):
            ticket = portal.client("vera").get("/go/atlas").html.find(id="ticket").text
            with vpn.tunnel("vera", ticket) as is_up:
                assert is_up
                assert vpn.download(MOVED) == MOVED
            wait_until(lambda: not tunnels.count_open(portal.site.ledger), "Accounting Stop")
            with vpn.tunnel("vera", ticket) as is_up:
                assert not is_up
        assert "user of group 'verified' authenticated" in (folder / "ocserv.log").read_text()
    assert MOVED < used(portal, "main") < MOVED * 1.25
