import re
import threading

import pytest
from webob import Response
from webob.dec import wsgify

from mylib.errors import Refusal
from mylib.plugins import Verdict
from mylib.services.accounts import verification
from mylib.services.accounts.account_deletion import delete_reader
from tests.support.accounts import claim, resident_id
from tests.support.machine import PROJECT, free_port
from tests.support.web import ThreadServer

NUMBER = resident_id()


class IdentityService:
    def __init__(self):
        self.port, self.requests = free_port(), []
        self.reply = Response(json={"result": "approved"})
        self.may_answer = threading.Event()
        self.may_answer.set()

    def answer(self, request):
        self.requests.append((request.headers["Authorization"], request.json))
        self.may_answer.wait(60)
        return self.reply


@pytest.fixture
def service():
    service = IdentityService()
    with ThreadServer(wsgify(service.answer), service.port):
        yield service
        service.may_answer.set()


def reader_of(make_portal, settings):
    portal = make_portal(settings)
    portal.add_database("journals")
    portal.add_reader("mei")
    return portal, portal.client("mei")


def over_http(port, timeout="60s"):
    return {
        "verification.verifier": "http",
        "verification.url": f"http://127.0.0.1:{port}/check",
        "verification.token": "sample",
        "verification.timeout": timeout,
    }


def test_the_services_approval_verifies_at_once_and_once(make_portal, service):
    portal, client = reader_of(make_portal, over_http(service.port))
    claim(client, NUMBER)
    sent = {"name": "李梅", "document": "resident_id", "country": "CN", "number": NUMBER}
    assert service.requests == [("Bearer sample", sent)]
    assert client.listed() == {"journals": "open"}
    portal.add_reader("other")
    claim(portal.client("other"), NUMBER, status=409)


@pytest.mark.parametrize(
    ("reply", "status", "text"),
    [
        (Response(json={"result": "rejected"}), 400, "do not match"),
        (Response(json={"result": "review"}), 200, "show the document"),
        (Response(json={"result": NUMBER}), 503, "not answering"),
        (Response(json=["approved"]), 503, "not answering"),
        (Response("<p>Maintenance</p>"), 503, "not answering"),
        (Response(json={"result": "approved"}, status=500), 503, "not answering"),
        (Response(status=307, location="/elsewhere"), 503, "not answering"),
    ],
)
def test_nothing_else_verifies(make_portal, service, caplog, reply, status, text):
    service.reply = reply
    _portal, client = reader_of(make_portal, over_http(service.port))
    shown = claim(client, NUMBER, status="*").maybe_follow()
    assert (shown.status_int, text in shown.text) == (status, True)
    assert (client.listed(), len(service.requests)) == ({}, 1)
    assert NUMBER not in caplog.text


def test_a_silent_service_is_reported_as_down(make_portal, service):
    service.may_answer.clear()
    _portal, client = reader_of(make_portal, over_http(service.port, "1s"))
    claim(client, NUMBER, status=503)


def test_another_package_adds_a_verifier(make_portal, tmp_path, monkeypatch):
    package = tmp_path / "sample_verifier-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: sample-verifier\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[mylib.verifiers]\nroll = sample_verifier:Roll\n")
    manual = (PROJECT / "docs/engineer" / "plug-ins.md").read_text(encoding="utf-8")
    example = re.search(r"## A verifier\n.*?```python\n(.*?)```", manual, re.S)[1]
    (tmp_path / "sample_verifier.py").write_text(example)
    monkeypatch.syspath_prepend(tmp_path)
    settings = {"verification.verifier": "roll", "plugin.roll.name": "Li Mei"}
    _portal, client = reader_of(make_portal, settings)
    claim(client, NUMBER, status=400)
    claim(client, NUMBER, name="Li Mei")
    assert client.listed() == {"journals": "open"}


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"verification.verifier": "nobody"}, "verification.verifier"),
        ({"verification.verifier": "http"}, "verification.url"),
        ({"verification.url": "http://id.example/"}, "verification.url"),
    ],
)
def test_a_bad_setting_stops_start_up(make_portal, settings, named):
    with pytest.raises(Refusal, match=named):
        make_portal(settings)


@pytest.mark.parametrize("verdict", [Verdict.APPROVED, Verdict.REVIEW])
def test_an_account_deleted_while_the_verifier_thinks_leaves_nothing(portal, monkeypatch, verdict):
    mei = portal.add_reader("mei")
    portal.add_reader("boss", "manager")

    def delete_meanwhile(_settings, _claim):
        portal.run(lambda work: delete_reader(work, work.library.readers.get(mei)))
        return verdict

    monkeypatch.setattr(verification, "verdict_on", delete_meanwhile)
    claim(portal.client("mei"), NUMBER, status="*")
    boss = portal.client("boss")
    assert "Nobody is waiting" in boss.get("/manage/verifications")
    assert "No reader matches" in boss.get("/manage/readers", {"q": "李梅"})
