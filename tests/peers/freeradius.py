"""FreeRADIUS as an upstream server and as a gateway's disconnect port, and its radclient."""

import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from string import Template

from tests.support.machine import free_port, require_program, wait_until

SECRET = "sample-radius-secret"

CONFIGURATION = Template("""
prefix = /usr
libdir = /usr/lib/freeradius
localstatedir = $folder
logdir = $folder
run_dir = $folder
max_requests = 262144
proxy_requests = no
security {
    reject_delay = 0
}
thread pool {
    start_servers = 5
    max_servers = 32
}
client loopback {
    ipaddr = 127.0.0.1
    secret = $secret
    require_message_authenticator = yes
}
modules {
    pap {
    }
    files {
        filename = $folder/users
    }
    detail {
        filename = $folder/detail
    }
    always ok {
        rcode = ok
    }
}
server default {
    $listeners
    authorize {
        files
        pap
    }
    authenticate {
        Auth-Type PAP {
            pap
        }
    }
    post-auth {
        $signature
        Post-Auth-Type REJECT {
            $signature
        }
    }
    accounting {
        detail
    }
    recv-coa {
        detail
        ok
    }
    send-coa {
        ok
    }
}
""")
SIGNATURE = "update reply {\n Message-Authenticator := 0x00\n }"


@dataclass
class FreeRadius:
    folder: Path
    auth_port: int
    acct_port: int
    disconnect_port: int
    secret: str

    def records(self):
        """The accounting and disconnect requests that it accepted, as dicts."""
        detail = self.folder / "detail"
        finished = (detail.read_text() if detail.exists() else "").split("\n\n")[:-1]
        return [dict(_pairs(entry)) for entry in finished]


@contextmanager
def freeradius(folder, users=None, *, replies=None, secret=SECRET, disconnect_port=None):
    """Run it on loopback. `users` maps names to passwords, `replies` to reply attributes."""
    program = require_program("freeradius", "freeradius")
    folder.mkdir(parents=True, exist_ok=True)
    server = FreeRadius(folder, free_port(), free_port(), disconnect_port or free_port(), secret)
    ports = {"auth": server.auth_port, "acct": server.acct_port, "coa": server.disconnect_port}
    listeners = "\n".join(
        f"listen {{\n type = {kind}\n ipaddr = 127.0.0.1\n port = {port}\n }}"
        for kind, port in ports.items()
    )
    (folder / "dictionary").touch()
    (folder / "radiusd.conf").write_text(
        CONFIGURATION.substitute(
            folder=folder, secret=secret, listeners=listeners, signature=SIGNATURE
        )
    )
    (folder / "users").write_text(
        "".join(
            f'"{name}" Cleartext-Password := "{password}"\n\t{(replies or {}).get(name, "")}\n\n'
            for name, password in (users or {}).items()
        )
    )
    log = folder / "radius.log"
    with log.open("w") as output:
        command = [program, "-f", "-l", "stdout", "-d", folder]
        process = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        wait_until(lambda: process.poll() or "Ready to process" in log.read_text(), "FreeRADIUS")
        assert process.poll() is None, log.read_text()
        yield server
    finally:
        process.kill()
        process.wait()


@dataclass
class RadclientReply:
    code: str
    attributes: list

    def __getitem__(self, name):
        return dict(self.attributes)[name]


def radclient(port, kind, secret, *attributes, timeout=20):
    """Send `Name = value` lines as one request. None unless radclient verified a reply."""
    program = require_program("radclient", "freeradius-utils")
    done = subprocess.run(
        [program, "-x", "-r", "1", "-t", str(timeout), f"127.0.0.1:{port}", kind, secret],
        input="\n".join(attributes),
        capture_output=True,
        text=True,
    )
    assert "Sent " in done.stdout, done.stderr
    _sent, received, reply = done.stdout.partition("\nReceived ")
    return RadclientReply(reply.split()[0], _pairs(reply)) if received else None


def _pairs(text):
    lines = [line.strip().split(" = ", 1) for line in text.splitlines() if " = " in line]
    return [(name, value.strip('"')) for name, value in lines]
