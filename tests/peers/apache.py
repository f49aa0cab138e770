"""Debian's Apache on loopback, with one authentication module in front of /secure.

/secure answers with its CGI environment, and /public with "public".
"""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.machine import is_listening, require_file, require_program, wait_until

MODULES = Path("/usr/lib/apache2/modules")
BASE_MODULES = ("mpm_prefork", "authn_core", "authz_core", "authz_user", "alias", "cgi")


@contextmanager
def scratch_folder():
    """A folder that Apache's unprivileged workers can use, which pytest's tmp_path is not."""
    folder = Path(tempfile.mkdtemp(prefix="mylib-peer-"))
    folder.chmod(0o777)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def load_module(name, package, file=None):
    """The line that loads `<name>_module`, from `mod_<name>.so` unless `file` says otherwise."""
    path = require_file(MODULES / (file or f"mod_{name}.so"), package)
    return f"LoadModule {name}_module {path}\n"


@contextmanager
def daemon(command, log, is_ready, env=None):
    with log.open("ab") as output:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env={**os.environ, **(env or {})},
            umask=0o022,
            start_new_session=True,  # Apache signals its whole process group when it stops
        )
    try:
        wait_until(lambda: process.poll() is not None or is_ready(), f"{command[0]} to start")
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        process.terminate()
        process.wait(60)


@contextmanager
def apache(folder, port, configuration, env=None, host="127.0.0.1"):
    """Runs until the block ends, and gives its URL. The log is error.log in `folder`."""
    program = require_program("apache2", "apache2")
    url = f"http://{host}:{port}"
    (folder / "www").mkdir(exist_ok=True)
    (folder / "www" / "public").write_text("public")
    script = folder / "environment.cgi"
    script.write_text("#!/bin/sh\nprintf 'Content-Type: text/plain; charset=utf-8\\n\\n'\nenv\n")
    # Opening a site narrows this process's umask, and Apache's workers are another user.
    for path in folder.rglob("*"):
        path.chmod(0o777)
    modules = "".join(load_module(name, "apache2") for name in BASE_MODULES)
    account = "User www-data\nGroup www-data" if os.geteuid() == 0 else ""
    (folder / "apache.conf").write_text(f"""
{modules}
{account}
ServerRoot {folder}
DefaultRuntimeDir {folder}
PidFile {folder}/apache.pid
ErrorLog {folder}/error.log
Listen 127.0.0.1:{port}
ServerName {url}
UseCanonicalName On
StartServers 2
MinSpareServers 1
MaxRequestWorkers 10
KeepAlive Off
DocumentRoot {folder}/www
ScriptAlias /secure {script}
{configuration}
""")
    command = [program, "-f", folder / "apache.conf", "-D", "FOREGROUND"]
    with daemon(command, folder / "error.log", lambda: is_listening(port), env):
        yield url


def environment(page):
    """The variables on a /secure page."""
    return dict(line.split("=", 1) for line in page.splitlines() if "=" in line)
