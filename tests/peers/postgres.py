"""A PostgreSQL cluster of the tests' own, on loopback."""

import itertools
import os
import pwd
import shutil
import signal
import subprocess
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

from tests.support.machine import free_port, missing, wait_until
from tests.support.processes import children_of, frozen, is_running, send_to_all


def _programs():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = debian[-1] if debian else shutil.which("initdb")
    return Path(initdb or missing("needs initdb, from the Debian package postgresql")).parent


class Postgres:
    def __init__(self, programs, folder, connections, is_durable):
        self.programs, self.folder, self.port = programs, folder, free_port()
        self._connections, self._is_durable = connections, is_durable
        self._process = None
        self._numbers = itertools.count(1)
        self._as_user = {"cwd": folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            self._as_user.update(user=nobody.pw_uid, group=nobody.pw_gid, extra_groups=[])

    def create(self):
        options = ["--no-sync", "--auth=trust", "--username=mylib", "--encoding=UTF8"]
        command = [self.programs / "initdb", *options, "--no-locale", "data"]
        subprocess.run(command, check=True, capture_output=True, **self._as_user)

    def start(self):
        settings = ["listen_addresses=127.0.0.1", "unix_socket_directories="]
        # The tests kill processes, never the machine, so only a benchmark waits for the disk.
        settings.append(f"fsync={self._is_durable}")
        settings.append(f"max_connections={self._connections}")
        command = [self.programs / "postgres", "-D", "data", "-p", str(self.port)]
        with (self.folder / "log").open("a") as log:
            self._process = subprocess.Popen(
                command + [f"--{setting}" for setting in settings], stderr=log, **self._as_user
            )
        wait_until(self._answers, "PostgreSQL")

    def _answers(self):
        import psycopg2

        assert self._process.poll() is None, (self.folder / "log").read_text()
        try:
            self.execute("SELECT 1")
        except psycopg2.OperationalError:
            return False
        return True

    def stop(self):
        """As abruptly as a crash: clients are cut off, and the next start runs recovery."""
        if self._process:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait(60)
            self._process = None

    @contextmanager
    def frozen(self):
        """Stop every process of the server, beginning with the one that starts the others."""
        with frozen(self._process.pid), frozen(*children_of(self._process.pid)):
            yield

    def kill(self):
        with frozen(self._process.pid):
            pids = [*children_of(self._process.pid), self._process.pid]
            send_to_all(pids, signal.SIGKILL)
        self._process.wait()
        self._process = None
        wait_until(lambda: not any(map(is_running, pids)), "PostgreSQL to end")

    def url(self, database):
        return f"postgresql://mylib@127.0.0.1:{self.port}/{database}"

    def execute(self, statement):
        import psycopg2

        with closing(psycopg2.connect(self.url("postgres"))) as connection:
            connection.autocommit = True
            connection.cursor().execute(statement)

    @contextmanager
    def database(self):
        """The URL of a new, empty database."""
        name = f"site{next(self._numbers)}"
        self.execute(f"CREATE DATABASE {name}")
        try:
            yield self.url(name)
        finally:
            self.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def running_postgres(connections=300, is_durable=False):
    programs = _programs()
    # Not under pytest's folder, which only its owner may enter.
    with tempfile.TemporaryDirectory(prefix="mylib-postgres-") as folder:
        cluster = Postgres(programs, Path(folder), connections, is_durable)
        try:
            cluster.create()
            cluster.start()
            yield cluster
        finally:
            cluster.stop()
