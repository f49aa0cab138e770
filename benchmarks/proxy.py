"""The proxy's rows: one of its processes beside one nginx worker with `sub_filter`."""

import gzip
import random
import resource
import socket
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

from benchmarks.results import compare, report, report_rates
from benchmarks.wrk import download_rate
from mylib.ledger import proxy_use
from mylib.services.metering import traffic
from mylib.services.operations.new_site import create_site
from tests.peers.nginx import TEMPORARY
from tests.support.machine import free_port, is_listening, require_program, wait_until
from tests.support.proxy import PAGE, PROXY, Visitor, write_certificate_for
from tests.support.served import Server
from tests.support.sites import ELSEWHERE, Portal, write_site

HOST = f"www-v-test.{PROXY}"
IMAGE = {"Sec-Fetch-Mode": "no-cors", "Sec-Fetch-Dest": "image"}
LINKS, STALLED = 367, 1000
# Each file, with its row's name and its target as a ratio to nginx.
ROWS = {
    "page.html": ("A 100 kB page through the proxy", 1.0),
    "paper.pdf": ("A 5 MB download through the proxy", 0.5),
    "icon.png": ("A 4 kB file through the proxy", 0.15),
}
VENDOR = """
server {{
  listen 127.0.0.1:{port} ssl; root {folder}; keepalive_requests 1000000;
  ssl_certificate {certificate}; ssl_certificate_key {certificate};
}}"""
PEER = """
upstream vendor {{ server 127.0.0.1:{vendor}; keepalive 32; keepalive_requests 1000000; }}
server {{
  listen 127.0.0.1:{port}; keepalive_requests 1000000;
  gzip on; gzip_comp_level 1; gzip_proxied any;
  location / {{
    proxy_pass https://vendor; proxy_http_version 1.1; proxy_set_header Connection "";
    proxy_set_header Accept-Encoding ""; proxy_max_temp_file_size 0;
    proxy_ssl_verify on; proxy_ssl_name www.v.test; proxy_ssl_trusted_certificate {certificate};
    sub_filter_once off;
    sub_filter //www.v.test //www-v-test.{proxy}; sub_filter //cdn.v.test //cdn-v-test.{proxy};
  }}
}}"""


def _write_files(folder):
    seeded = random.Random(1)
    words = [
        "".join(seeded.choices("etaoinshrdlu", k=seeded.randint(2, 9))) for _word in range(900)
    ]
    entries = (
        f'<li class="result"><a href="https://{seeded.choice(["www", "cdn"])}.v.test/doi/{number}">'
        f"{' '.join(seeded.choices(words, k=31))}</a></li>\n"
        for number in range(LINKS)
    )
    (folder / "page.html").write_text(f"<!doctype html><html><head></head><ul>{''.join(entries)}")
    (folder / "paper.pdf").write_bytes(seeded.randbytes(5_000_000))
    (folder / "icon.png").write_bytes(seeded.randbytes(4000))
    with (folder / "endless.pdf").open("wb") as file:
        file.truncate(10**9)


@contextmanager
def _nginx(folder, server, /, **values):
    folder.mkdir()
    port = free_port()
    paths = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in TEMPORARY)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{ worker_connections 4096; }}"
        "http { access_log off; types { text/html html; application/pdf pdf; image/png png; }"
        f"{paths}{server.format(port=port, **values)}}}"
    )
    command = [require_program("nginx", "nginx"), "-c", folder / "nginx.conf", "-e", folder / "log"]
    with subprocess.Popen(command) as process:
        try:
            wait_until(lambda: is_listening(port), "nginx")
            yield port
        finally:
            process.terminate()


@contextmanager
def vendor(folder):
    """Serve the files over TLS, and give the port and the certificate."""
    _write_files(folder)
    certificate = write_certificate_for(folder, ("v.test", "*.v.test"))
    with _nginx(folder / "vendor", VENDOR, folder=folder, certificate=certificate) as port:
        yield port, certificate


def settings(port, vendor_port, certificate):
    return {
        "trusted_proxies": "127.0.0.1",
        "proxy.url": f"https://{PROXY}",
        "proxy.listen": f"127.0.0.1:{port}",
        "proxy.ca_file": certificate,
        "proxy.connect_to": f"*.v.test:443=127.0.0.1:{vendor_port}",
        "proxy.megabytes_per_hour": 10**9,
        "proxy.documents_per_hour": 10**9,
    }


def add_database(portal):
    portal.add_database("v", url="https://www.v.test/icon.png", access="proxy", pool="paid")
    portal.run(lambda work: traffic.top_up(work, "paid", 10**15))


@contextmanager
def _proxy(folder, vendor_port, certificate, more_hosts=0):
    """Serve a site with a pool, a daily cap and both hourly limits, all too large to be reached."""
    port = free_port()
    given = {"workers": 1, "proxy.workers": 1, **settings(port, vendor_port, certificate)}
    template = create_site(folder / "template", "http://127.0.0.1:1", "Sample").parent
    with closing(Portal(write_site(folder / "site", template, given))) as portal:
        add_database(portal)
        portal.run(lambda work: traffic.set_daily_cap(work, "verified", 10**15))
        for number in range(more_hosts // 10):
            hosts = [f"*.vendor{number}.test", *(f"h{n}.cdn{number}.test" for n in range(9))]
            portal.add_database(f"db{number}", access="proxy", hosts=hosts)
        portal.proxy_port, portal.headers = port, []
        portal.server = Server(portal.ini, folder / "serve.log").start()
        try:
            for number in range(8):
                portal.add_reader(f"reader{number}", "verified")
                portal.headers.append(headers_of(portal, f"reader{number}"))
            yield portal
        finally:
            portal.server.stop()


def headers_of(portal, login):
    """Take a reader into the proxy, and return the headers of their requests there."""
    jar = Visitor(portal, login).open("v").cookies
    cookie = "; ".join(f"{each.name}={each.value}" for each in jar)
    return {"Host": HOST, "Cookie": cookie, "X-Forwarded-For": ELSEWHERE, "Accept-Encoding": "gzip"}


def checked_rate(port, file, all_headers):
    """Check one answer byte for byte, and then measure."""
    asking = IMAGE if file.suffix == ".png" else PAGE
    all_headers = [each | asking for each in all_headers]
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request("GET", f"/{file.name}", headers=all_headers[0])
        body = connection.getresponse().read()
    if file.suffix == ".html":
        page = gzip.decompress(body)
        assert page.count(f"-v-test.{PROXY}/doi".encode()) == LINKS and b".v.test" not in page
    else:
        assert body == file.read_bytes()
    return download_rate(port, f"/{file.name}", all_headers, least_bytes=len(body) * 0.9)


def _peak_while_stalled(portal):
    """Return the proxy's peak resident MiB while readers ask for 1 GB each and read nothing."""
    with ExitStack() as stack:
        lines = []
        for number in range(STALLED):
            line = stack.enter_context(socket.create_connection(("127.0.0.1", portal.proxy_port)))
            headers = portal.headers[number % len(portal.headers)].items()
            head = "".join(f"{name}: {value}\r\n" for name, value in headers)
            line.sendall(f"GET /endless.pdf HTTP/1.1\r\n{head}\r\n".encode())
            lines.append(line)
        assert all(line.recv(12) == b"HTTP/1.1 200" for line in lines)
        time.sleep(10)
        (pid,) = (pid for name, pid in portal.server.children.items() if name.startswith("proxy"))
        status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def proxying(folder):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with ExitStack() as stack:
        served, certificate = stack.enter_context(vendor(folder))
        peer = stack.enter_context(
            _nginx(folder / "peer", PEER, vendor=served, certificate=certificate, proxy=PROXY)
        )
        few = stack.enter_context(_proxy(folder / "few", served, certificate))

        def measuring(port, name, headers=few.headers):
            return lambda: checked_rate(port, folder / name, headers)

        for name, (row, target) in ROWS.items():
            compared = compare(measuring(few.proxy_port, name), measuring(peer, name))
            report_rates(row, "nginx", compared, target)
        with _proxy(folder / "many", served, certificate, more_hosts=5000) as many:
            ours = measuring(many.proxy_port, "page.html", many.headers)
            compared = compare(ours, measuring(few.proxy_port, "page.html"))
        report_rates("  the page, with 5,000 hosts listed", "with one", compared, 0.9)
        peak = _peak_while_stalled(few)
        report("1,000 stalled downloads", "the process's peak", peak, at_most=300, unit="MiB")
        metered = few.run(lambda w: proxy_use.bytes_by_database(w.ledger, w.today, w.today))
        assert metered["v"] > 10**9
