import shutil
from types import SimpleNamespace

import pytest


@pytest.mark.stores
def test_a_working_site_is_healthy(portal):
    assert set(portal.client().get("/healthz").json.values()) == {"ok"}


def test_a_full_disk_is_unhealthy(portal, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=0))
    assert portal.client().get("/healthz", status=503).json["disk"] == "down"


def test_metrics_are_not_public(make_portal):
    portal = make_portal({"trusted_proxies": "127.0.0.1"})
    local = portal.client(address="127.0.0.1")
    assert "mylib_up" in local.get("/metrics")
    local.get("/metrics", headers={"X-Forwarded-For": "127.0.0.1"}, status=404)
    portal.client().get("/metrics", status=404)
    portal.client().get("/metrics", headers={"X-Forwarded-For": "127.0.0.1"}, status=404)


def test_a_named_address_may_read_metrics(make_portal):
    portal = make_portal({"operations.metrics_clients": "192.0.2.0/28"})
    portal.client(address="192.0.2.9").get("/metrics", status=200)
    portal.client(address="127.0.0.1").get("/metrics", status=404)


def test_only_a_trusted_proxy_chooses_the_request_id(make_portal):
    portal = make_portal({"trusted_proxies": "192.0.2.1"})

    def answered(address, given):
        headers = {"X-Forwarded-For": "203.0.113.9", "X-Request-Id": given}
        reply = portal.client(address=address).get("/nowhere", headers=headers, status=404)
        return reply.headers["X-Request-Id"]

    assert answered("192.0.2.1", "0123456789abcdef") == "0123456789abcdef"
    assert answered("192.0.2.2", "0123456789abcdef") != "0123456789abcdef"
    assert answered("192.0.2.1", "forged] log line").isalnum()
