"""Authenticators from other packages, and the rules that hold for every upstream."""

import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from types import SimpleNamespace

import pytest

from mylib.errors import Refusal
from mylib.plugins import Identity, UpstreamDown, WrongPassword
from mylib.security.authenticators import build_authenticators
from mylib.security.authenticators.upstream import Upstream
from mylib.settings.loading import load_settings
from tests.support.machine import PROJECT
from tests.support.sites import PASSWORD
from tests.support.upstreams import DOWN, WRONG, attempt, logins


class Scripted:
    def __init__(self):
        self.answer, self.asked = None, []

    def authenticate(self, login, password):
        self.asked.append((login, password))
        if isinstance(self.answer, Exception):
            raise self.answer
        return self.answer


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(entry_points):
        folder = tmp_path / "sample_plugin-1.0.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text("Name: sample-plugin\nVersion: 1.0\n")
        (folder / "entry_points.txt").write_text(f"[mylib.authenticators]\n{entry_points}\n")
        monkeypatch.syspath_prepend(tmp_path)

    return install


@pytest.fixture
def two(install, make_portal, monkeypatch):
    first, second = Scripted(), Scripted()
    module = SimpleNamespace(first=lambda settings: first, second=lambda settings: second)
    monkeypatch.setitem(sys.modules, "scripted", module)
    install("first = scripted:first\nsecond = scripted:second")
    settings = {"authenticators": "local first second", "limits.failed_sign_ins": 3}
    return make_portal(settings), first, second


def test_the_manuals_example_works(install, make_portal, tmp_path):
    manual = (PROJECT / "docs/engineer" / "plug-ins.md").read_text(encoding="utf-8")
    (tmp_path / "day_passes.py").write_text(re.search(r"```python\n(.*?)```", manual, re.S)[1])
    install("passes = day_passes:DayPasses")
    passes = tmp_path / "passes.json"
    portal = make_portal({"authenticators": "local passes", "plugin.passes.file": passes})
    assert attempt(portal, "visitor-7", "sample code") == DOWN
    passes.write_text('{"visitor-7": {"code": "sample code", "day": "2088-02-29"}}')
    assert attempt(portal, "visitor-7", "错的") == attempt(portal, "visitor-8", "x") == WRONG
    assert attempt(portal, "Visitor-7", "sample code")["tier"] == "verified"


def test_once_an_account_exists_its_password_goes_to_no_other(two):
    portal, first, second = two
    portal.add_reader("noor")
    second.answer = Identity(subject="7")
    attempt(portal, "kofi", "secret")
    first.asked.clear()
    second.answer = None
    assert attempt(portal, "kofi", "mistyped") == attempt(portal, "noor", "mistyped") == WRONG
    assert (first.asked, second.asked) == ([], [("kofi", "secret"), ("kofi", "mistyped")])


def test_an_authenticator_that_knows_the_login_ends_the_search(two):
    portal, first, second = two
    first.answer = WrongPassword()
    assert (attempt(portal, "kofi", "mistyped"), second.asked) == (WRONG, [])


def test_roles_follow_the_upstream_and_odd_details_are_left_out(two, caplog):
    portal, first, _second = two
    first.answer = Identity(subject="7", name="K\0", email="?", roles=("Verified", "wizard"))
    reader = attempt(portal, "kofi", "secret")
    assert (reader["name"], reader["roles"]) == ("", ["registered", "verified"])
    assert "wizard" in caplog.text
    for changed in ({}, {"roles": ("verified",), "expires": date(2019, 6, 30)}):
        first.answer = Identity(subject="7", **changed)
        assert attempt(portal, "kofi", "secret")["tier"] == "registered"


def test_an_account_follows_its_person_and_not_their_login(two):
    portal, first, _second = two
    first.answer = Identity(subject="7", name="The first Kofi")
    attempt(portal, "kofi", "secret")
    first.answer = Identity(subject="8", name="Another Kofi")
    assert attempt(portal, "kofi", "secret")["name"] == "Another Kofi"
    first.answer = Identity(subject="7")
    assert attempt(portal, "k.mensah", "secret")["name"] == "The first Kofi"
    assert logins(portal) == ["k.mensah", "kofi"]
    portal.command("reader", "disable", "k.mensah")
    assert attempt(portal, "mensah", "secret") == (401, "disabled")


@pytest.mark.parametrize("fault", [UpstreamDown(), KeyError("bug"), True, Identity(subject="")])
def test_a_fault_is_logged_as_an_outage_and_stops_no_other(two, caplog, fault):
    portal, first, second = two
    first.answer = fault
    assert attempt(portal, "kofi", "sample secret") == DOWN
    second.answer = Identity(subject="7")
    assert attempt(portal, "kofi", "sample secret")["login"] == "kofi"
    assert "first is down" in caplog.text
    assert "sample secret" not in caplog.text


def test_one_outage_gives_no_free_guesses_at_another_upstream(two):
    portal, first, _second = two
    first.answer = UpstreamDown()
    outcomes = [attempt(portal, "kofi", "guess") for _ in range(4)]
    assert outcomes == [DOWN, DOWN, DOWN, (429, "throttled")]


def test_nonsense_reaches_no_upstream(two):
    portal, first, _second = two
    nonsense = [("k" * 129, "x"), ("k\0", "x"), (" ", "x"), ("kofi", ""), ("kofi", "\ud800")]
    for login, password in nonsense:
        body = {"login": login, "password": password}
        portal.client().post_json("/api/v1/session", body, status=(400, 401))
    assert first.asked == []


def test_without_local_no_stored_password_counts(make_portal):
    portal = make_portal({"authenticators": "sip2", "sip2.address": "127.0.0.1:1"})
    portal.add_reader("noor")
    assert attempt(portal, "noor", PASSWORD) == WRONG


def test_only_one_caller_waits_for_an_upstream_that_is_down():
    waiting, answer = threading.Event(), threading.Event()

    def check(login, password, findings):
        if login == "first":
            raise UpstreamDown
        waiting.set()
        answer.wait(60)

    upstream = Upstream("slow", check)
    with pytest.raises(UpstreamDown):
        upstream.ask("first", "x", {})
    with ThreadPoolExecutor() as pool:
        probe = pool.submit(upstream.ask, "second", "x", {})
        assert waiting.wait(60)
        with pytest.raises(UpstreamDown):
            upstream.ask("third", "x", {})
        answer.set()
        assert probe.result() is None
    assert upstream.ask("fourth", "x", {}) is None


LDAP = {"authenticators": "ldap", "ldap.url": "ldap://127.0.0.1:1", "ldap.base": "dc=example"}
SIP2 = {"authenticators": "sip2", "sip2.address": "127.0.0.1:1"}


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"authenticators": "local lpad"}, "lpad"),
        ({"authenticators": "sip2"}, "mylib.sip2.address"),
        (SIP2 | {"sip2.encoding": "utf-16"}, "mylib.sip2.encoding"),
        (SIP2 | {"sip2.checksum": "yes"}, "mylib.sip2.checksum"),
        (SIP2 | {"sip2.password": "a|b"}, "mylib.sip2.password"),
        (LDAP | {"ldap.url": "https://127.0.0.1"}, "mylib.ldap.url"),
        (LDAP | {"ldap.filter": "(uid=lin)"}, "mylib.ldap.filter"),
        (LDAP | {"ldap.bind_dn": "cn=portal"}, "mylib.ldap.bind_password"),
        (LDAP | {"ldap.ca_file": "absent.pem"}, "mylib.ldap.ca_file"),
        (LDAP | {"ldap.group_roles": "cn=staff"}, "mylib.ldap.group_roles"),
        ({"authenticators": "radius"}, "mylib.upstream_radius.address"),
        ({"authenticators": "saml", "upstream_saml.metadata": __file__}, "upstream_saml.metadata"),
    ],
)
def test_a_bad_setting_is_named(given, named):
    given = {"url": "http://127.0.0.1:1", "data": "data", **given}
    with pytest.raises(Refusal, match=named):
        build_authenticators(load_settings({f"mylib.{name}": given[name] for name in given}, {}))
