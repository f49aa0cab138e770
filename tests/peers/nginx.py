"""Real nginx with TLS, configured by the text in docs/deployment.md."""

import re
import subprocess
from contextlib import contextmanager

from tests.support.certificates import write_certificate
from tests.support.machine import PROJECT, free_port, is_listening, require_program, wait_until

TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


def documented(language):
    page = (PROJECT / "docs" / "deployment.md").read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", page, re.DOTALL)[1]


def _configuration(folder, port, node_ports):
    site = documented("nginx")
    node = re.search(r"server 127.0.0.1:6543 .*", site)[0]
    for sample, actual in {
        node: "\n".join(node.replace("6543", str(node_port)) for node_port in node_ports),
        "listen 80;": f"listen 127.0.0.1:{free_port()};",
        "listen 443 ": f"listen 127.0.0.1:{port} ",
        "portal.example.org": "127.0.0.1",
        "/etc/ssl/mylib": str(folder),
        "/var/log/nginx": str(folder),
    }.items():
        assert sample in site
        site = site.replace(sample, actual)
    paths = "".join(f"{kind}_temp_path {folder}/{kind};\n" for kind in TEMPORARY)
    main = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
    return f"{main}\nhttp {{\n{paths}{site}}}\n"


@contextmanager
def running_nginx(folder, port, node_ports):
    """Serve https://127.0.0.1:PORT. Gives the certificate to trust; the log is mylib.log."""
    nginx = require_program("nginx", "nginx")
    folder.mkdir()
    write_certificate(folder)
    (folder / "nginx.conf").write_text(_configuration(folder, port, node_ports))
    command = [nginx, "-p", folder, "-c", folder / "nginx.conf", "-e", folder / "error.log"]
    with subprocess.Popen(command) as process:
        try:
            wait_until(lambda: process.poll() is not None or is_listening(port), "nginx")
            assert process.poll() is None, (folder / "error.log").read_text()
            yield folder / "fullchain.pem"
        finally:
            process.terminate()
