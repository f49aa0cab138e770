"""Real nginx with TLS, configured by the text in the manual."""

import re
import subprocess
from contextlib import contextmanager

from tests.support.certificates import write_certificate
from tests.support.machine import PROJECT, free_port, is_listening, require_program, wait_until

TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


def documented(language, page="deployment"):
    """Return the page's first block of code in that language."""
    text = (PROJECT / "docs/administrator" / f"{page}.md").read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]


def filled_in(recipe, actual_of_sample):
    for sample, actual in actual_of_sample.items():
        assert sample in recipe
        recipe = recipe.replace(sample, str(actual))
    return recipe


def portal_recipe(folder, port, node_ports, host="127.0.0.1"):
    site = documented("nginx")
    node = re.search(r"server 127.0.0.1:6543 .*", site)[0]
    actual = {
        node: "\n".join(node.replace("6543", str(node_port)) for node_port in node_ports),
        "listen 80;": f"listen 127.0.0.1:{free_port()};",
        "listen 443 ": f"listen 127.0.0.1:{port} ",
        "portal.example.org": host,
        "/etc/ssl/mylib": folder,
        "/var/log/nginx": folder,
    }
    return filled_in(site, actual)


@contextmanager
def nginx_serving(folder, port, servers):
    """Run nginx with `servers` as its http block, until the block ends."""
    nginx = require_program("nginx", "nginx")
    paths = "".join(f"{kind}_temp_path {folder}/{kind};\n" for kind in TEMPORARY)
    main = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
    (folder / "nginx.conf").write_text(f"{main}\nhttp {{\n{paths}{servers}}}\n")
    command = [nginx, "-p", folder, "-c", folder / "nginx.conf", "-e", folder / "error.log"]
    with subprocess.Popen(command) as process:
        try:
            wait_until(lambda: process.poll() is not None or is_listening(port), "nginx")
            assert process.poll() is None, (folder / "error.log").read_text()
            yield
        finally:
            process.terminate()


@contextmanager
def running_nginx(folder, port, node_ports):
    """Serve https://127.0.0.1:PORT. Gives the certificate to trust; the log is mylib.log."""
    folder.mkdir()
    write_certificate(folder)
    with nginx_serving(folder, port, portal_recipe(folder, port, node_ports)):
        yield folder / "fullchain.pem"
