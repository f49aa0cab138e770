"""OpenVPN with its RADIUS plug-in, set up as docs/administrator/vpn.md says, and its client."""

import re
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.peers.ocserv import SERVER, TUNNEL_END, VpnServer, require_networks, running
from tests.support.machine import require_file, require_program, wait_until

MANUAL = Path(__file__).parents[2] / "docs/administrator" / "vpn.md"
OWN_LINES = f"""\
dev tun
server {TUNNEL_END[:-1]}0 255.255.255.0
cert certificate.pem
key key.pem
ca certificate.pem
dh none
verb 3
"""
PROFILE = f"""\
client
dev tun
remote {SERVER}
nobind
ca certificate.pem
auth-user-pass credentials
explicit-exit-notify
verb 3
"""


class OpenVpn(VpnServer):
    """`change` edits the text of the manual's server.conf."""

    def __init__(self, stack, folder, secret, change):
        super().__init__(stack, folder)
        section = MANUAL.read_text().partition("## OpenVPN")[2].replace("/etc/openvpn", str(folder))
        _command, server, plugin = re.findall(r"```\w*\n(.*?)```", section, re.DOTALL)[:3]
        (folder / "server.conf").write_text(OWN_LINES + change(server))
        (folder / "radiusplugin.cnf").write_text(plugin.replace("THE-SECRET", secret))
        self.server_log, self.client_log = folder / "server.log", folder / "client.log"
        command = [*self.inside.enter, "openvpn", "--cd", folder, "--config", "server.conf"]
        # After a refused connection, the plug-in can keep the server from stopping.
        stack.enter_context(running(command, self.server_log, seconds_to_stop=1))
        wait_until(lambda: "Sequence Completed" in self.server_log.read_text(), "OpenVPN")

    @contextmanager
    def tunnel(self, user, password, *options):
        """Yield the client's process once it has a tunnel, or has been refused."""
        (self.folder / "credentials").write_text(f"{user}\n{password}\n")
        (self.folder / "client.conf").write_text(PROFILE)
        command = ["openvpn", "--cd", self.folder, "--config", "client.conf", *options]
        with running([*self.outside.enter, *command], self.client_log) as client:
            wait_until(lambda: self.said("Sequence Completed") or self.said("AUTH_FAILED"), "it")
            yield client

    def said(self, words):
        """Count how often the client has logged these words."""
        return self.client_log.read_text().count(words)


@contextmanager
def openvpn(folder, secret, change=str):
    require_networks()
    require_program("openvpn", "openvpn")
    require_file("/usr/lib/openvpn/radiusplugin.so", "openvpn-auth-radius")
    with ExitStack() as stack:
        yield OpenVpn(stack, folder, secret, change)
