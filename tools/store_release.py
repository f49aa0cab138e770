"""Store what tests/upgrade needs of a release: its sites, its answers and its public surface.

Usage, with the release's tree unpacked in TREE:

    PYTHONPATH=TREE:. python -P -m tools.store_release TREE tests/upgrade/release-1

`mylib` and the test helpers are then the release's. The sites' keys and passwords protect nothing.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import mylib
from mylib.tables.layouts import LAYOUTS
from tests.peers.postgres import running_postgres
from tests.support.machine import free_port
from tests.support.sites import Portal, command
from tests.upgrade import surface
from tests.upgrade.answers import answers
from tests.upgrade.filling import fill


def write_json(path, value):
    path.write_text(json.dumps(value, ensure_ascii=False, indent=1) + "\n", encoding="utf-8")


def store_site(target, name, dump=None):
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        command("init", folder, "--url", "https://portal.example.org", "--name", "Sample Library")
        ini = folder / "mylib.ini"
        ini.write_text(ini.read_text() + "mylib.timezone = Asia/Shanghai\n")
        with closing(Portal(ini)) as portal:
            known = fill(portal)
        command("-c", ini, "backup", folder / "site.backup")
        if dump:
            (folder / "dump.sql").write_text(dump(), encoding="utf-8")
        with tarfile.open(target / f"{name}.tar.xz", "w:xz") as archive:
            for each in sorted(folder.iterdir()):
                archive.add(each, each.name)
        with closing(Portal(ini)) as portal:
            write_json(target / f"{name}.json", {"known": known, "said": answers(portal, known)})
            write_json(target / "surface.json", listing(portal))


def listing(portal):
    client = portal.client(address="127.0.0.1")
    return {
        "commands": surface.commands(),
        "settings": surface.settings(),
        "routes": surface.routes(portal.app, surface.sample_paths(portal.app)),
        "api": surface.api(client.get("/api/v1/openapi.json").json),
        "python": surface.python_names(),
        "metrics": surface.metrics(client.get("/metrics").text),
        "headings": {
            kind: {heading: column for heading, (_rank, column) in layout._spellings.items()}
            for kind, layout in LAYOUTS.items()
        },
    }


def plain_dump(cluster, url):
    """Dump the database as SQL alone, without psql's own commands."""
    pg_dump = [cluster.programs / "pg_dump", "--inserts", "--no-owner", "--no-privileges", url]
    text = subprocess.check_output(pg_dump, encoding="utf-8")  # noqa: S603
    return re.sub(r"(?m)^(\\(un)?restrict |SET transaction_timeout).*\n", "", text)


def store_examples(tree, target):
    for name in ("development.ini", "production.ini"):
        shutil.copy(tree / name, target)
    for page, name in (("sign-in", "authenticator"), ("readers", "verifier")):
        manual = (tree / "docs" / f"{page}.md").read_text(encoding="utf-8")
        (target / f"{name}.txt").write_text(re.search(r"```python\n(.*?)```", manual, re.S)[1])


def main(tree, target):
    if not Path(mylib.__file__).is_relative_to(tree):
        sys.exit(f"mylib comes from {mylib.__file__}, and not from the release.")
    target.mkdir(exist_ok=True)
    store_examples(tree, target)
    for name in ("MYLIB_RADIUS_AUTH", "MYLIB_RADIUS_ACCT"):
        os.environ[name] = f"127.0.0.1:{free_port()}"
    store_site(target, "embedded")
    with (
        running_postgres() as cluster,
        cluster.database() as url,
        patch.dict(os.environ, MYLIB_ZODB=url, MYLIB_LEDGER=url),
    ):
        store_site(target, "postgresql", lambda: plain_dump(cluster, url))


if __name__ == "__main__":
    main(*(Path(each).resolve() for each in sys.argv[1:]))
