"""Trying the systems that check passwords, with settings that are not saved."""

import sys
import threading
from types import SimpleNamespace

import pytest

from mylib.errors import Refusal, Throttled
from mylib.plugins import Identity
from mylib.services.signing_in import upstream_tests
from mylib.settings.loading import from_texts, variable_of
from tests.peers.freeradius import freeradius
from tests.peers.sip2 import PORTAL_USER, pysip2_server
from tests.peers.slapd import EXPIRED, PASSWORDS, PEOPLE, SEARCHER, STAFF
from tests.support.machine import free_port
from tests.support.upstreams import CARD, PIN, alerts, card_reply, logins, sip2_settings


@pytest.fixture
def attempt(portal):
    def attempt(name, given, *credentials):
        texts = {variable_of(f"mylib.{key}"): str(text) for key, text in given.items()}
        with portal.site.work() as work:
            settings = from_texts(work.settings.given | texts)
            found = upstream_tests.try_upstream(work, settings, name, *credentials)
        return " ".join(map(str, found))

    yield attempt
    assert (logins(portal), alerts(portal)) == ([], "")


def test_a_library_system(attempt):
    with pysip2_server({CARD: PIN}) as port:
        given = sip2_settings(port, user=PORTAL_USER[0], password=PORTAL_USER[1])
        assert "is online" in attempt("sip2", given)
        found = attempt("sip2", given | {"sip2.roles": "cardholder gone"}, CARD, PIN)
        assert "Sample Zoë. They would get the roles: cardholder. The role gone does not" in found
        assert "refused the password" in attempt("sip2", given, CARD, "1")
        with pytest.raises(Refusal, match="refused the portal's own SIP2 user"):
            attempt("sip2", given | {"sip2.password": "wrong"})
    for credentials in ((), (CARD, PIN)):
        with pytest.raises(Refusal, match="Connection refused"):
            attempt("sip2", sip2_settings(free_port()), *credentials)


def test_cards_that_could_not_sign_in_and_too_many_guesses(attempt, library_system):
    given = sip2_settings(library_system.port)
    for reply, finding in [
        (card_reply(flags="    Y"), "lost or blocked"),
        (card_reply("BLY|CQY|PA20010203|"), "so it gives no roles"),
        (card_reply("BLY|"), "Turn on PIN checking"),
    ]:
        library_system.replies = [reply]
        assert finding in attempt("sip2", given, CARD, PIN)
    with pytest.raises(Refusal, match="both a login and a password"):
        attempt("sip2", given, CARD, "")
    with pytest.raises(Throttled):
        for _guess in range(10):
            attempt("sip2", given, CARD, PIN)


@pytest.mark.peer
def test_a_directory(attempt, openldap):
    given = {
        "ldap.url": openldap.url,
        "ldap.ca_file": openldap.certificate,
        "ldap.base": PEOPLE,
        "ldap.bind_dn": SEARCHER[0],
        "ldap.bind_password": SEARCHER[1],
        "ldap.timeout": "30s",
        "ldap.group_roles": f"verified: {STAFF}",
    }
    assert f"search {PEOPLE}" in attempt("ldap", given)
    assert "the roles: verified." in attempt("ldap", given, " LIN", PASSWORDS["lin"])
    assert "did not accept" in attempt("ldap", given, "nobody", "x")
    assert "password has expired" in attempt("ldap", given, *EXPIRED)
    for wrong, cause in [
        ({"ldap.bind_password": "hunter2"}, "own bind failed"),
        ({"ldap.base": f"ou=gone,{PEOPLE}"}, "does not exist"),
    ]:
        with pytest.raises(Refusal, match=cause) as refusal:
            attempt("ldap", given | wrong)
        assert "hunter2" not in str(refusal.value)


@pytest.mark.peer
def test_a_radius_server(attempt, tmp_path_factory):
    with freeradius(tmp_path_factory.mktemp("freeradius"), {"ines": "her password"}) as server:
        given = {
            "upstream_radius.address": f"127.0.0.1:{server.auth_port}",
            "upstream_radius.secret": server.secret,
            "upstream_radius.timeout": "30s",
        }
        assert "with the right secret" in attempt("radius", given)
        assert "the roles: registered." in attempt("radius", given, "ines", "her password")
        wrong = {"upstream_radius.secret": "wrong", "upstream_radius.timeout": "1s"}
        with pytest.raises(Refusal, match="RADIUS"):
            attempt("radius", given | wrong)


def test_plug_ins_that_admit_anyone_crash_or_hang(attempt, tmp_path, monkeypatch):
    plugin, released = SimpleNamespace(label="Sample site"), threading.Event()
    monkeypatch.setitem(sys.modules, "tried", SimpleNamespace(make=lambda settings: plugin))
    folder = tmp_path / "tried-1.0.dist-info"
    folder.mkdir()
    (folder / "METADATA").write_text("Name: tried\nVersion: 1.0\n")
    (folder / "entry_points.txt").write_text(
        "[mylib.authenticators]\npasses = tried:make\n"
        "[mylib.redirect_authenticators]\ntown = tried:make\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    plugin.authenticate = lambda login, password: None
    assert "refused a made-up login" in attempt("passes", {})
    plugin.authenticate = lambda login, password: Identity(subject=login)
    with pytest.raises(Refusal, match="anyone could sign in"):
        attempt("passes", {})
    plugin.authenticate = lambda login, password: int(password)
    with pytest.raises(Refusal, match=r"cannot be used: ValueError$"):
        attempt("passes", {}, "lin", "hunter2")
    plugin.start = lambda request: f"http://127.0.0.1:{free_port()}/?key=hunter2"
    with pytest.raises(Refusal, match="cannot be reached") as refusal:
        attempt("town", {})
    assert "hunter2" not in str(refusal.value)
    with pytest.raises(Refusal, match="A plug-in is called town"):
        attempt("town", {"provider.town.kind": "oidc"})
    monkeypatch.setattr(upstream_tests, "DEADLINE_SECONDS", 0.1)
    plugin.authenticate = lambda login, password: released.wait() and None
    with pytest.raises(Refusal, match="No answer came"):
        attempt("passes", {})
    released.set()
