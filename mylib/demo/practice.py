"""Sample vendors, a list and a logo for a site of one's own, as the manual's tutorial uses them."""

import csv
import signal
from collections.abc import Iterable
from io import BytesIO, StringIO
from pathlib import Path
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from PIL import Image, ImageDraw
from webob import Request, Response

from mylib.demo.catalogue import DATABASES, VENDORS, details_of
from mylib.demo.pages import sample_page
from mylib.demo.proxied_vendor import DOMAIN, HOME_URL, ProxiedVendor, is_for_proxied_vendor
from mylib.demo.vendor import SampleDatabase, SampleVendor, VendorSites
from mylib.errors import Refusal
from mylib.i18n import _
from mylib.server.child import Ready
from mylib.server.http import serve_http
from mylib.server.sockets import bind_tcp

VENDOR = "example-press"
_SAMPLES = [each for each in DATABASES if each.way in (VENDOR, "proxy", "link")]


def directions(port: int) -> str:
    url = f"http://localhost:{port}"
    return f"""The sample vendors are running. Ctrl-C stops them.

  A logo               {url}/logo.png
  A list of databases  {url}/list.csv
  A vendor's metadata  {url}/{VENDOR}/sso-metadata

The proxy finds its sample vendor by this line in your site's ini file:

  mylib.proxy.connect_to = *.{DOMAIN}:80=127.0.0.1:{port}"""


def run_practice_vendors(library_url: str, folder: Path, port: int, ready: Ready) -> None:
    with bind_tcp("--port", "127.0.0.1", port, 1)[0] as listener:
        try:
            sites = practice_sites(library_url, folder / f"practice-{port}", port)
        except OSError as error:
            cause = error.strerror
            raise Refusal(_("Cannot use {path}: {cause}", path=folder, cause=cause)) from None
        # The server stops quietly only on SIGTERM.
        signal.signal(signal.SIGINT, lambda *_details: signal.raise_signal(signal.SIGTERM))
        serve_http(sites, listener, ready)


def practice_sites(library_url: str, folder: Path, port: int) -> WSGIApplication:
    url = f"http://localhost:{port}"
    own = [SampleDatabase(s.id, s.name, s.name_zh) for s in _SAMPLES if s.way == VENDOR]
    vendors = VendorSites(url, library_url, folder, [SampleVendor(VENDOR, *VENDORS[VENDOR], own)])
    proxied = ProxiedVendor(library_url, "127.0.0.1", url)
    files = {"/list.csv": (sample_list(url), "text/csv"), "/logo.png": (sample_logo(), "image/png")}

    def sites(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        app: WSGIApplication = vendors
        if is_for_proxied_vendor(environ) or path.startswith("/proxy/"):
            app = proxied
        elif path.startswith("/link/"):
            app = sample_page(Request(environ), library_url)
        elif path in files:
            body, kind = files[path]
            app = Response(body, content_type=kind, content_disposition="attachment")
        return app(environ, start_response)

    return sites


def sample_list(sites_url: str) -> bytes:
    """Return a CSV file of the databases that are served at that address."""
    rows = [
        {
            "name": each.name,
            "name_zh": each.name_zh,
            "url": f"{HOME_URL if each.way == 'proxy' else sites_url}/{each.way}/{each.id}",
            "publisher": details_of(each)["publisher"],
            "subjects": each.subjects,
            "description": each.description,
            "description_zh": each.description_zh,
            "needs_proxy": "yes" if each.way == "proxy" else "no",
        }
        for each in _SAMPLES
        if each.flags != "draft"
    ]
    text = StringIO()
    table = csv.DictWriter(text, list(rows[0]))
    table.writeheader()
    table.writerows(rows)
    return text.getvalue().encode("utf-8-sig")


def sample_logo() -> bytes:
    """Return a PNG picture of an open book."""
    image, file = Image.new("RGBA", (640, 640)), BytesIO()
    draw = ImageDraw.Draw(image)
    draw.rounded_rectangle((0, 0, 639, 639), 120, "#1f5f6b")
    draw.polygon([(110, 170), (304, 220), (304, 490), (110, 440)], "white")
    draw.polygon([(530, 170), (336, 220), (336, 490), (530, 440)], "white")
    image.reduce(4).save(file, "PNG")
    return file.getvalue()
