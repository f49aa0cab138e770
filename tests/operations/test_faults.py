"""Crashes, a full disk and backups, with the real server under load."""

import itertools
import os
import resource
import signal
import sys
from contextlib import closing, suppress

import pytest

from mylib.errors import Unavailable
from tests.operations import journeys
from tests.operations.load import SETTINGS, Load, assert_holds
from tests.support.machine import wait_until
from tests.support.processes import is_running
from tests.support.sites import PASSWORD, Portal, command

KILLS = 20


@pytest.fixture
def site(make_portal, start_server):
    """A portal that this process has let go of, so that the server's own store holds the data."""
    portal = make_portal(SETTINGS)
    journeys.stock(portal)
    portal.close()
    portal.settings = portal.site.settings
    portal.server = start_server(portal.ini)
    return portal


def kill(server, victim):
    if victim == "all at once":
        server.kill()
        server.start()
    elif victim == "supervisor":
        children = server.children.values()
        server.process.kill()
        server.process.wait()
        wait_until(lambda: not any(map(is_running, children)), "the orphans to end")
        server.start()
    else:
        pid = server.children[victim]
        os.kill(pid, signal.SIGKILL)
        wait_until(lambda: server.children[victim] != pid, f"a new {victim}")


@pytest.mark.stores
def test_nothing_acknowledged_is_lost_to_sigkill(site):
    load = Load(site.settings)
    victims = itertools.cycle([*site.server.children, "supervisor", "all at once"])
    with load.running():
        load.wait_for_progress()
        for victim in itertools.islice(victims, KILLS):
            kill(site.server, victim)
            spent = [ticket for _address, ticket in load.snapshot()["open_and_redeem"][-5:]]
            load.wait_for_progress()
            assert not any(journeys.redeem_vpn(site.settings.radius.auth, each) for each in spent)
    site.server.kill()
    with closing(Portal(site.ini)) as after:
        assert_holds(after, load.done)


@pytest.mark.stores
def test_a_backup_taken_under_load_restores_to_the_same_site(site, tmp_path):
    def identity(client):
        pseudonym = journeys.redeem_saml(client, journeys.saml_ticket(client.sign_in("ann")))
        certificates = client.get("/saml/metadata").lxml.xpath(
            "//*[local-name()='X509Certificate']"
        )
        return pseudonym, [each.text for each in certificates]

    before = identity(journeys.browser(site.url, journeys.reached_at(site.url)))
    assert all(before)
    load = Load(site.settings)
    with load.running():
        load.wait_for_progress()
        done = load.snapshot()
        site.command("backup", tmp_path / "backup")
        load.wait_for_progress()

    command("restore", tmp_path / "backup", tmp_path / "restored")
    with closing(Portal(tmp_path / "restored" / "mylib.ini")) as restored:
        assert_holds(restored, done)
        assert identity(restored.client()) == before
        restored.client(done["register"][-1])


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's prlimit")
def test_when_no_file_can_be_written_nobody_is_let_in(make_portal, start_server):
    portal = make_portal({**SETTINGS, "zodb": "", "ledger": ""})
    journeys.stock(portal)
    portal.close()
    server, settings = start_server(portal.ini), portal.site.settings
    ann = journeys.browser(portal.url, journeys.reached_at(portal.url)).sign_in("ann")
    ticket, load = journeys.vpn_ticket(ann), Load(settings)

    def limit_files(size):
        for pid in (server.process.pid, *server.children.values()):
            with suppress(ProcessLookupError):
                resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    limit_files(0)
    ann.post_json("/api/v1/session", {"login": "ann", "password": PASSWORD}, status=503)
    for path in ("/go/maps", "/go/journals", "/go/theses"):
        assert "Please try again shortly" in ann.get(path, status=503)
    newcomer = {"login": "newcomer", "password": PASSWORD, "email": "new@example.org"}
    ann.post_json("/api/v1/readers", newcomer, status=503)
    with pytest.raises(Unavailable):
        journeys.redeem_vpn(settings.radius.auth, ticket, attempts=1)
    with pytest.raises(Unavailable):
        journeys.report_tunnel(settings.radius.acct, "unheard", 1000, attempts=1)

    limit_files(resource.RLIM_INFINITY)
    with load.running():
        load.wait_for_progress()
    with closing(Portal(portal.ini)) as after:
        assert_holds(after, load.done)
