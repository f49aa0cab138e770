"""The deployment, operating and upgrading pages, followed block by block on a scratch machine.

That machine is a set of private namespaces, in which every change to the system goes to memory.
"""

import json
import re
import shutil
import subprocess
import textwrap
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.certificates import write_certificate
from tests.support.machine import PROJECT, missing, require_program, require_root

pytestmark = pytest.mark.peer

BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.DOTALL | re.MULTILINE)
SAMPLES_OF_OUTPUT = ("", "json")
ROOTS_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

ISOLATE = """
mount -t tmpfs scratch layers
for folder in /etc /opt /root /srv /usr/local /var /tmp; do
    mkdir -p layers$folder/upper layers$folder/work
    chmod --reference=$folder layers$folder/upper
    mount -t overlay scratch $folder \
        -o lowerdir=$folder,upperdir=$PWD/layers$folder/upper,workdir=$PWD/layers$folder/work
done
mount -t tmpfs scratch /run
mount -t tmpfs scratch /dev/shm
echo ready
# As the first process it collects orphans, and its end is the end of all the others.
read -r
"""

# What the pages take for granted: a checkout, names, addresses, a certificate and PostgreSQL.
FURNISH = """
cp -r {given}/checkout /srv/checkout
install -m 755 {given}/systemctl.py /usr/local/bin/systemctl
echo 'cat /run/mylib.log' > /usr/local/bin/journalctl
chmod 755 /usr/local/bin/journalctl
install -D -t /etc/ssl/mylib {given}/fullchain.pem {given}/privkey.pem
ip link set lo up
ip address add 192.0.2.10/32 dev lo
echo 127.0.0.1 portal.example.org db.example.org >> /etc/hosts
rm -f /etc/nginx/sites-enabled/*
mount -t tmpfs -o mode=755 scratch /etc/postgresql
mount -t tmpfs -o mode=755 scratch /var/lib/postgresql
install -d -o postgres /run/postgresql
pg_createcluster "$(ls /usr/lib/postgresql | tail -1)" scratch --port 5432 -- --no-sync
pg_ctlcluster --skip-systemctl-redirect "$(ls /usr/lib/postgresql | tail -1)" scratch start
"""


class Machine:
    def __init__(self, pid):
        self._pid = pid

    def run(self, script, status=0, input=None, network="--net"):
        spaces = [
            "--mount",
            *filter(None, [network]),
            f"--pid=/proc/{self._pid}/ns/pid_for_children",
        ]
        enter = ["nsenter", "--target", str(self._pid), *spaces, "--"]
        shell = ["env", f"PATH={ROOTS_PATH}", "bash", "-ec", f"umask 022; cd /srv; {script}"]
        done = subprocess.run(
            enter + shell, input=input, capture_output=True, text=True, timeout=900
        )
        assert done.returncode == status, f"{script}\n{done.stdout}{done.stderr}"
        return done.stdout + done.stderr

    def follow(self, page):
        """Run each block, or write it to the file that the sentence before it names.

        Return what the commands printed.
        """
        printed = ""
        for block in BLOCK.finditer(page):
            language, text = block[2], textwrap.dedent(block[3])
            before = " ".join(page[: block.start()].split())
            if file := re.search(r"([Ss]ave \w+ as|to the end of) `(/[^`]+)`:$", before):
                self.run(f"cat {'>>' if 'end' in file[1] else '>'} {file[2]}", input=text)
            elif language == "sh":
                # Only pip leaves the private network, to reach the package index.
                network = "" if "pip install" in text else "--net"
                printed += self.run(f"cd checkout\n{text}", network=network)
            else:
                assert language in SAMPLES_OF_OUTPUT, f"Nothing says what to do with:\n{text}"
        return printed

    def health(self):
        return json.loads(self.run("curl -sk --noproxy '*' https://portal.example.org/healthz"))


@contextmanager
def scratch_machine(folder):
    spaces = ["--mount", "--net", "--pid", "--fork", "--mount-proc"]
    (folder / "layers").mkdir()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    line = ["unshare", *spaces, "bash", "-ec", ISOLATE]
    with subprocess.Popen(line, cwd=folder, text=True, **pipes) as first:
        if (said := first.stdout.readline()) != "ready\n":
            missing(f"needs private namespaces and overlay mounts: {said}")
        yield Machine(first.pid)


@pytest.fixture
def machine(tmp_path):
    require_root("to make namespaces")
    for program in ("age", "curl", "nginx"):
        require_program(program, program)
    require_program("pg_createcluster", "postgresql")
    require_program("systemd-analyze", "systemd")
    for name in ("mylib", "docs"):
        shutil.copytree(PROJECT / name, tmp_path / "checkout" / name)
    for name in ("setup.py", "pyproject.toml", "constraints.txt", "README.md"):
        shutil.copy(PROJECT / name, tmp_path / "checkout")
    shutil.copy(Path(__file__).with_name("systemctl.py"), tmp_path)
    write_certificate(tmp_path)
    with scratch_machine(tmp_path) as machine:
        machine.run(FURNISH.format(given=tmp_path))
        yield machine


def manual(name):
    return (PROJECT / "docs/administrator" / f"{name}.md").read_text(encoding="utf-8")


def test_the_commands_work_as_they_stand(machine):
    one_machine, several = manual("deployment").split("## Several machines")
    link = re.search(r"https://\S+token=\S+", machine.follow(one_machine))[0]
    assert machine.health()["status"] == "ok"
    assert "Create my account" in machine.run(f"curl -sk --noproxy '*' '{link}'")
    machine.run("mylib reader add ann --password-stdin", input="a sample passphrase\n")

    machine.follow(manual("operating"))
    assert machine.health()["status"] == "ok"
    for copy in ("restored", "decrypted"):
        machine.run(f"mylib -c /var/lib/mylib/{copy}/mylib.ini reader enable ann")

    machine.follow(manual("upgrading"))
    assert machine.health()["status"] == "ok"

    machine.follow(several)
    assert machine.health()["status"] == "ok"
    machine.run("mylib reader disable ann; mylib check")
    as_cron_does = "env -i PATH=/usr/bin:/bin /etc/cron.daily/mylib-backup"
    assert "Readers: 1." in machine.run(as_cron_does)
    old = "runuser -u mylib -- /opt/mylib/bin/mylib -c /var/lib/mylib/mylib.ini events"
    assert "retired" in machine.run(old, status=1)
