"""Setting the demo up in a folder, and running it with its vendors and gateway."""

import socket
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from pathlib import Path
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from webob import Request

from mylib.demo import library
from mylib.demo.catalogue import DATABASES, VENDORS
from mylib.demo.gateway import SampleGateway
from mylib.demo.pages import sample_page
from mylib.demo.proxied_vendor import DOMAIN, ProxiedVendor, is_for_proxied_vendor, library_address
from mylib.demo.usage import invent_usage
from mylib.demo.vendor import SampleDatabase, SampleVendor, VendorSites
from mylib.errors import Conflict, Refusal
from mylib.i18n import _
from mylib.protocols.radius.client import RadiusClient
from mylib.resources.zeo import is_served
from mylib.server import node
from mylib.server.child import Child, Ready
from mylib.server.http import serve_http
from mylib.server.sockets import bind_tcp
from mylib.services.operations.new_site import INI_FILE
from mylib.services.operations.sites import open_site
from mylib.services.vpn.gateways import secret_of
from mylib.settings import Settings
from mylib.settings.loading import read_ini

_MARK = "# The demo writes this file each time it starts."
_INI = f"""{_MARK}
[app:main]
use = call:mylib:main
mylib.url = http://127.0.0.1:{{port}}
mylib.listen = 127.0.0.1:{{port}}
mylib.radius.auth = 127.0.0.1:{{auth}}
mylib.radius.acct = 127.0.0.1:{{acct}}
mylib.name = Sample National Library
mylib.name_zh = 示例国家图书馆
mylib.data = data
mylib.workers = 1
mylib.proxy.url = http://proxy.localhost:{{proxy}}
mylib.proxy.listen = 127.0.0.1:{{proxy}}
mylib.proxy.workers = 1
mylib.proxy.source_address = {{source}}
mylib.proxy.connect_to = *.{DOMAIN}:80=127.0.0.1:{{sites}}
mylib.operations.log_level = warning
"""


def run_demo(folder: Path, port: int, on_ready: Callable[[Settings], None]) -> None:
    bind_tcp("--port", "127.0.0.1", port, 1)[0].close()
    with _bind_near(port, socket.SOCK_STREAM) as listener:
        listener.listen()
        sites_port = listener.getsockname()[1]
        settings = write_settings(folder, port, sites_port)
        # Not 127.0.0.1, so that browsers treat the vendors as another site.
        sites = prepare(settings, f"http://localhost:{sites_port}")

        def serve_sites(ready: Ready) -> None:
            serve_http(sites, listener, ready)

        others = [Child("sample sites", serve_sites, [listener])]
        node.serve(settings, lambda _link: on_ready(settings), others)


def write_settings(folder: Path, port: int, sites_port: int) -> Settings:
    ini = folder / INI_FILE
    try:
        folder.mkdir(parents=True, exist_ok=True)
        is_ours = ini.exists() and ini.read_bytes().startswith(_MARK.encode())
        if not is_ours and (ini.exists() or (folder / "data").exists()):
            raise Conflict(_("{path} already holds a site.", path=folder))
        if (folder / "data").exists() and is_served(folder.resolve() / "data"):
            raise Conflict(_("The demo in {path} is already running.", path=folder))
        with (
            _bind_near(port, socket.SOCK_DGRAM) as auth,
            _bind_near(port, socket.SOCK_DGRAM) as acct,
            _bind_near(sites_port, socket.SOCK_STREAM) as proxy,
        ):
            bound = {"auth": auth, "acct": acct, "proxy": proxy}
            ports = {name: each.getsockname()[1] for name, each in bound.items()}
        ini.touch(mode=0o600)
        text = _INI.format(port=port, sites=sites_port, source=library_address(), **ports)
        ini.write_text(text, encoding="utf-8")
    except OSError as error:
        raise Refusal(_("Cannot use {path}: {cause}", path=folder, cause=error.strerror)) from None
    # The environment is ignored: it could point the sample accounts at a real site's stores.
    return read_ini(ini, environ={})


def prepare(settings: Settings, sites_url: str) -> WSGIApplication:
    """Fill the site if it is new. Returns the sample vendors and gateway, to serve at that URL."""
    # A kit remembers its library's metadata, so each address gets kits of its own.
    kits = settings.data.parent / f"vendors-{settings.listen.port}"
    vendors = VendorSites(sites_url, settings.url, kits, _vendors())
    with closing(open_site(settings)) as site, site.work("(demo)") as work:
        if not work.library.readers.count():
            library.fill(work)
            work.after_commit(lambda: invent_usage(work))
        library.connect(
            work, sites_url, {slug: kit.metadata() for slug, kit in vendors.kits.items()}
        )
        gateway = work.library.gateways.get(library.GATEWAY)
        secret = secret_of(work, gateway) if gateway else "removed"
    auth, acct = (RadiusClient(*at, secret) for at in (settings.radius.auth, settings.radius.acct))
    vpn = SampleGateway(auth, acct, settings.url)
    proxied = ProxiedVendor(settings.url, settings.proxy.source_address, sites_url)

    def sites(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        app: WSGIApplication = vpn if path.startswith(("/gateway/", "/vpn/")) else vendors
        if is_for_proxied_vendor(environ) or path.startswith("/proxy/"):
            app = proxied
        elif path.startswith("/link/"):
            app = sample_page(Request(environ), settings.url)
        return app(environ, start_response)

    return sites


def _vendors() -> Iterable[SampleVendor]:
    for slug, names in VENDORS.items():
        databases = [
            SampleDatabase(each.id, each.name, each.name_zh, library.entitlement_of(each))
            for each in DATABASES
            if each.way == slug
        ]
        yield SampleVendor(slug, *names, databases)


def _bind_near(port: int, kind: socket.SocketKind) -> socket.socket:
    """Return the first free port after `port`, so that a demo usually keeps its addresses."""
    bound = socket.socket(type=kind)
    if kind == socket.SOCK_STREAM:
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    for candidate in range(port + 1, min(port + 20, 65536)):
        with suppress(OSError):
            bound.bind(("127.0.0.1", candidate))
            return bound
    bound.bind(("127.0.0.1", 0))
    return bound
