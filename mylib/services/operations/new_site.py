"""Writing a new site's ini file."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

from mylib.errors import Conflict, Refusal
from mylib.i18n import _
from mylib.services.operations.sites import open_site
from mylib.settings.loading import load_settings, read_ini
from mylib.settings.values import HostPort, base_url
from mylib.text import printable

INI_FILE = "mylib.ini"
_INI = """\
# Managers make most settings in the browser. One that is made here wins, and is locked there.
# The manual's reference page lists them all. Each can also come from the environment:
# mylib.radius.auth from MYLIB_RADIUS_AUTH.

# Only pserve reads this section. `mylib serve` listens on mylib.listen.
[server:main]
use = egg:waitress#main
listen = {listen}
clear_untrusted_proxy_headers = false

[app:main]
use = call:mylib:main
{settings}

# Add more settings below. Until you set mylib.radius.auth and mylib.radius.acct,
# RADIUS listens on 127.0.0.1:1812 and 127.0.0.1:1813.
"""


def refuse_existing_site(folder: Path) -> None:
    if (folder / INI_FILE).exists() or (folder / "data").exists():
        raise Conflict(_("{path} already holds a site.", path=folder))


def create_site(folder: Path, url: str, name: str, more: Mapping[str, str] | None = None) -> Path:
    ini = folder / INI_FILE
    refuse_existing_site(folder)
    given = {"mylib.url": url, "mylib.data": "data"}
    try:
        parts = urlsplit(base_url(url))
    except ValueError as error:
        raise Refusal(_("Bad value for {name}: {cause}", name="--url", cause=error)) from None
    # Plain http means that no proxy is in front, so the URL is where we must listen.
    host = "127.0.0.1" if parts.netloc.rpartition(":")[0].endswith("localhost") else parts.hostname
    listen = HostPort("127.0.0.1", 6543)
    if parts.scheme == "http" and host and parts.port:
        listen = HostPort(host, parts.port)
    given |= {"mylib.listen": str(listen), **(more or {})}
    load_settings(given)
    lines = "\n".join(f"{key} = {value.replace('%', '%%')}" for key, value in given.items())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        ini.touch(mode=0o600)
        ini.write_text(_INI.format(settings=lines, listen=given["mylib.listen"]), encoding="utf-8")
    except OSError as error:
        raise Refusal(_("Cannot use {path}: {cause}", path=folder, cause=error.strerror)) from None
    # Not in the ini, where it would be locked against a manager's changing it.
    with closing(open_site(read_ini(ini))) as site, site.work() as work:
        work.library.stored_settings = {"name": printable(" ".join(name.split()))}
    return ini
