"""Sign-ins by redirect from other packages, installed as pip would leave them."""

import json
import re
import sys
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest

from mylib.errors import Refusal
from mylib.plugins import Identity, SignInResult, UpstreamDown
from mylib.security.authenticators import build_authenticators
from mylib.services.reporting.warnings import raised_alerts
from mylib.settings.loading import load_settings
from tests.support.machine import PROJECT
from tests.support.upstreams import logins

KOFI = Identity(subject="7")


class Scripted:
    label = "Sample site"
    url = "https://other.example/"
    result = SignInResult(identity=KOFI, login="kofi")

    def start(self, request):
        self.request = request
        return self.url

    def finish(self, request, answer):
        assert request == self.request
        if isinstance(self.result, Exception):
            raise self.result
        return self.result


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(lines):
        folder = tmp_path / "sample_redirect-1.0.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text("Name: sample-redirect\nVersion: 1.0\n")
        (folder / "entry_points.txt").write_text(f"[mylib.redirect_authenticators]\n{lines}\n")
        monkeypatch.syspath_prepend(tmp_path)

    return install


@pytest.fixture
def installed(install, monkeypatch):
    module = SimpleNamespace(make=lambda settings: plugin, bare=lambda settings: object())
    plugin = Scripted()
    monkeypatch.setitem(sys.modules, "scripted", module)
    install("one = scripted:make\ntwo = scripted:make\ncode = scripted:make\nbare = scripted:bare")
    return plugin


@pytest.fixture
def scripted(installed, make_portal):
    return make_portal({"authenticators": "local one two"}), installed


@pytest.fixture
def town():
    """The other site of the manual's example. `codes` holds the pairs of code and state."""

    class Redeem(BaseHTTPRequestHandler):
        def do_POST(self):
            form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
            is_known = (form.get("code"), form["state"]) in server.codes
            self.send_response(200)
            self.end_headers()
            resident = {"number": "7", "login": "kofi"} if is_known else None
            self.wfile.write(json.dumps(resident).encode())

    with HTTPServer(("127.0.0.1", 0), Redeem) as server:
        server.codes = set()
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def there_and_back(client, plugin, status, name="one"):
    client.get(f"/login/{name}", status=302)
    return client.get(f"/login/{name}/callback?state={plugin.request.state}", status=status)


def alerts(portal):
    return portal.run(lambda w: [str(each.message) for each in raised_alerts(w, is_manager=True)])


def test_the_manuals_example_works(install, make_portal, tmp_path, town):
    manual = (PROJECT / "docs/engineer" / "plug-ins.md").read_text(encoding="utf-8")
    example = re.search(r"that redirects\n.*?```python\n(.*?)```", manual, re.S)[1]
    (tmp_path / "town_account.py").write_text(example, encoding="utf-8")
    install("town = town_account:TownAccount")
    url = f"http://127.0.0.1:{town.server_port}"
    portal = make_portal({"authenticators": "local town", "plugin.town.url": url})
    assert "市民账户" in portal.client().get("/login?lang=zh")
    client = portal.client()

    def come_back(code, status):
        sent = client.get("/login?next=/account").click("Town account").location
        asked = dict(parse_qsl(urlsplit(sent).query))
        assert (sent.split("?")[0], asked["back"]) == (
            f"{url}/sign-in",
            f"{portal.url}/login/town/callback",
        )
        town.codes.add(("right", asked["state"]))
        query = f"state={asked['state']}&code={code}"
        return client.get(f"/login/town/callback?{query}", status=status)

    assert "Town account did not sign you in." in come_back("wrong", 403)
    assert logins(portal) == []
    assert "kofi" in come_back("right", 303).follow()
    roles = portal.run(lambda work: work.library.readers.by_subject("town", "7").vouched)
    assert roles == {"town": (("verified",), None)}


def test_an_answer_counts_once_and_only_where_it_was_asked_for(scripted):
    portal, plugin = scripted
    client = portal.client()
    client.get("/login/one")
    state = plugin.request.state
    portal.client().get(f"/login/one/callback?state={state}", status=403)
    client.get(f"/login/two/callback?state={state}", status=403)
    client.get("/login/one/callback?state=other", status=403)
    plugin.result = None
    client.get(f"/login/one/callback?state={state}", status=403)
    del plugin.result
    client.get(f"/login/one/callback?state={state}", status=403)
    outcomes = [event.outcome for event in portal.events("sign_in")]
    assert outcomes == [*["unrequested"] * 3, "upstream_refused", "replayed"]
    assert logins(portal) == []


def test_one_subject_at_two_sites_is_two_readers(scripted):
    portal, plugin = scripted
    for name in ("one", "two", "one"):
        there_and_back(portal.client(), plugin, 303, name)
    assert [login.split("-")[0] for login in logins(portal)] == ["kofi", "two"]


def test_a_fresh_sign_in_needs_the_time_of_the_proof(scripted):
    portal, plugin = scripted
    client = portal.client()
    there_and_back(client, plugin, 303)
    assert not plugin.request.fresh
    assert "afresh" in there_and_back(client, plugin, 403)
    assert plugin.request.fresh
    now = datetime.fromtimestamp(portal.site.clock(), UTC)
    plugin.result = SignInResult(identity=KOFI, authenticated_at=now)
    there_and_back(client, plugin, 303)


def test_a_fault_is_an_outage_that_managers_see_until_a_sign_in_works(scripted):
    portal, plugin = scripted
    for plugin.result in (
        UpstreamDown("no route"),
        KeyError("sample secret"),
        KOFI,
        SignInResult(identity=Identity(subject="")),
        SignInResult(identity=KOFI, authenticated_at=datetime(2020, 1, 1)),
    ):
        there_and_back(portal.client(), plugin, 503)
        (alert,) = alerts(portal)
        assert "through one, which is down" in alert
        assert "sample secret" not in alert
    assert logins(portal) == []
    del plugin.result
    there_and_back(portal.client(), plugin, 303)
    assert alerts(portal) == []
    for plugin.url in (None, "/elsewhere"):
        portal.client().get("/login/one", status=503)


@pytest.mark.parametrize(
    ("name", "cause"), [("bare", "label"), ("code", "second factor"), ("three", "one.*two")]
)
def test_a_plug_in_that_cannot_work_stops_start_up(installed, name, cause):
    given = {"mylib.url": "http://127.0.0.1:1", "mylib.data": "data", "mylib.authenticators": name}
    with pytest.raises(Refusal, match=cause):
        build_authenticators(load_settings(given, {}))
