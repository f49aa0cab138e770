import os
import re
import signal
import socket
import subprocess
import sys

import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families

from mylib.settings.loading import read_ini
from tests.support.machine import PROJECT, free_port, is_listening, wait_until
from tests.support.processes import is_running
from tests.support.sites import PASSWORD, write_site


def figures(url):
    families = text_string_to_metric_families(requests.get(f"{url}/metrics").text)
    return {
        (s.name, *sorted(s.labels.values())): s.value for each in families for s in each.samples
    }


@pytest.mark.stores
def test_it_serves_what_commands_write_and_stops_cleanly(served):
    served.add_reader("sample", "verified")
    served.add_database("atlas")
    browser = requests.Session()
    browser.post(f"{served.url}/api/v1/session", json={"login": "sample", "password": PASSWORD})
    opened = browser.get(f"{served.url}/go/atlas?ticket=hush", allow_redirects=False)
    assert opened.headers["Location"] == "https://atlas.example/"

    for _ in range(20):
        requests.get(f"{served.url}/healthz")
    counted = figures(served.url)
    assert counted["mylib_http_requests_total", "/healthz", "200"] == 20
    assert counted["mylib_readers",] == 1
    for job in ("expiry", "daily_totals", "retention", "packing", "metadata"):
        key = ("mylib_job_succeeded_timestamp_seconds", job)
        wait_until(lambda key=key: figures(served.url).get(key), job)

    assert served.server.stop() == 0
    log = served.server.log
    assert not any(map(is_running, served.server.children.values()))
    assert re.search(rf"{opened.headers['X-Request-Id']}\] .* GET /go/.* 302", log)
    assert not re.search(f"ERROR|WARNING|hush|{PASSWORD}", log)


def test_readers_get_503_while_the_store_is_down(tmp_path, site_template, start_server):
    ini = write_site(tmp_path / "site", site_template)
    url, server = read_ini(ini).url, start_server(ini)
    data = ini.parent / "data"
    # The store cannot come back while a folder stands in for its lock file.
    (data / "Data.fs.lock").unlink()
    (data / "Data.fs.lock").mkdir()
    os.kill(server.children["store"], signal.SIGKILL)

    wait_until(lambda: requests.get(f"{url}/healthz").status_code == 503, "the outage")
    assert requests.get(f"{url}/healthz").json()["zodb"] == "down"
    assert figures(url)["mylib_up", "zodb"] == 0
    page = requests.get(url)
    assert (page.status_code, "Please try again shortly" in page.text) == (503, True)
    sign_in = requests.post(f"{url}/api/v1/session", json={"login": "a", "password": "b"})
    assert (sign_in.status_code, sign_in.json()["code"]) == (503, "unavailable")

    (data / "Data.fs.lock").rmdir()
    wait_until(lambda: all(requests.get(url).ok for _ in range(10)), "service to resume")


@pytest.mark.parametrize("setting", ["listen", "radius.auth", "radius.acct"])
def test_a_port_in_use_is_refused_by_name(make_portal, setting):
    port = free_port()
    portal = make_portal({setting: f"127.0.0.1:{port}"})
    kind = socket.SOCK_STREAM if setting == "listen" else socket.SOCK_DGRAM
    with socket.socket(type=kind) as holder:
        holder.bind(("127.0.0.1", port))
        command = [sys.executable, "-m", "mylib", "-c", portal.ini, "serve"]
        ended = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 1
    assert f"127.0.0.1:{port} is already in use" in ended.stderr
    assert f"mylib.{setting}" in ended.stderr


@pytest.mark.parametrize("name", ["development.ini", "production.ini"])
def test_the_shipped_ini_files_work_with_pserve_and_are_safe(tmp_path, name):
    port, ini = free_port(), tmp_path / name
    ini.write_text((PROJECT / name).read_text().replace("6543", str(port)))
    with subprocess.Popen(
        [sys.executable, "-m", "pyramid.scripts.pserve", ini], cwd=PROJECT
    ) as web:
        try:
            wait_until(lambda: web.poll() is not None or is_listening(port), "pserve")
            assert requests.get(f"http://127.0.0.1:{port}/healthz").ok
            check = [sys.executable, "-m", "mylib", "-c", ini, "check"]
            assert subprocess.run(check, cwd=PROJECT).returncode == 0
        finally:
            web.terminate()


def test_pserve_names_a_bad_setting_without_a_traceback(tmp_path):
    ini = tmp_path / "development.ini"
    ini.write_text((PROJECT / ini.name).read_text())
    ended = subprocess.run(
        [sys.executable, "-m", "pyramid.scripts.pserve", ini],
        cwd=PROJECT,
        env=os.environ | {"MYLIB_WORKERS": "many"},
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert ended.returncode == 1
    assert "MYLIB_WORKERS" in ended.stderr
    assert "Traceback" not in ended.stderr
