"""Every call goes through `Checked`, which holds it against the document."""

import re

import jsonschema
import pytest
from openapi_spec_validator import validate

from mylib.security.decision import LISTED
from tests.support.accounts import Phone
from tests.support.sites import PASSWORD
from tests.support.vendors import add_cas_vendor, bearer, link, vendor_token

MEI = {"login": "mei", "password": PASSWORD}


class Checked:
    def __init__(self, portal):
        self.portal = portal
        self.document = portal.client().get("/api/v1/openapi.json").json
        self.seen = set()
        # The published schemas allow for later members. Here, none may go undescribed.
        for schema in self.document["components"]["schemas"].values():
            schema["additionalProperties"] = False

    def operations(self):
        paths = self.document["paths"].items()
        return {(method, path): each for path, item in paths for method, each in item.items()}

    def call(self, status, method, path, body=None, *, query="", id="", **options):
        operation = self.operations()[method, path]
        send = getattr(self.portal.client(), f"{method}_json" if body is not None else method)
        arguments = [path.format(id=id) + query, *([] if body is None else [body])]
        response = send(*arguments, status=status, **options)
        if body is not None and status < 300:
            self.check(body, operation["requestBody"]["content"]["application/json"])
        if status < 300:
            described = {each["name"] for each in operation.get("parameters", ())}
            assert set(re.findall(r"(\w+)=", query)) <= described
        self.check_response(response, operation["responses"][str(status)])
        self.seen.add((method, path, str(status)))
        return response.json if response.body else None

    def check_response(self, response, described):
        if "$ref" in described:
            described = self.document["components"]["responses"][described["$ref"].split("/")[-1]]
        assert all(name in response.headers for name in described.get("headers", ()))
        if "content" in described:
            self.check(response.json, described["content"][response.content_type])
        else:
            assert response.body == b""

    def check(self, value, media):
        jsonschema.validate(value, {**media["schema"], "components": self.document["components"]})


@pytest.fixture
def api(make_portal):
    limits = {"limits.failed_sign_ins": 2, "limits.registrations_per_hour": 2, "limits.body": "9kB"}
    return Checked(make_portal(limits))


def test_the_document_is_valid_and_names_this_site(api):
    validate(api.document)
    assert api.document["servers"] == [{"url": api.portal.url}]
    outcome = api.document["components"]["schemas"]["Database"]["properties"]["outcome"]
    assert set(outcome["enum"]) == LISTED


def test_it_has_every_api_route_and_no_other(api):
    views = api.portal.app.registry.introspector.get_category("views")
    routed = set()
    for view in (each["introspectable"] for each in views):
        if (view["route_name"] or "").startswith("/api/"):
            methods = view["request_methods"]
            for method in [methods] if isinstance(methods, str) else methods:
                routed.add((method.lower(), view["route_name"]))
    assert routed == set(api.operations())


def test_every_described_answer_really_happens_and_fits(api, make_portal):
    api.portal.add_reader("mei", "verified")
    api.portal.add_database("rare", roles=["cardholder"])
    add_cas_vendor(api.portal, pool="bought")
    api.portal.add_database("news", "Papers > Daily")
    api.call(200, "get", "/api/v1/openapi.json")
    vendor = bearer(vendor_token(api.portal))
    use_as_front_end(api)
    use_as_vendor(api, vendor)
    register(api, make_portal({"registration.open": "false"}))
    for (method, path), operation in api.operations().items():
        if "requestBody" in operation:
            api.call(400, method, path, [], headers=vendor)
            api.call(413, method, path, {"login": "x" * 10_000}, headers=vendor)
            api.call(415, method, path, params="a=b", headers=vendor)

    assert api.seen == {
        (*key, status)
        for key, operation in api.operations().items()
        for status in operation["responses"]
        if status != "5XX"
    }


def use_as_front_end(api):
    session, launch = "/api/v1/session", "/api/v1/databases/{id}/launch"
    reader = bearer(api.call(200, "post", session, MEI)["token"])
    listed = api.call(200, "get", "/api/v1/databases", headers=reader)["databases"]
    assert {each["outcome"] for each in listed} == {"open", "traffic_exhausted"}
    api.call(200, "get", "/api/v1/databases")
    api.call(400, "get", "/api/v1/databases", query="?trial=maybe")
    api.call(200, "post", launch, id="news", headers=reader)
    assert api.call(403, "post", launch, id="rare", headers=reader)["code"] == "not_entitled"
    api.call(404, "post", launch, id="nothing", headers=reader)
    api.call(204, "delete", session, headers=reader)
    api.call(401, "delete", session, headers=reader)
    api.call(401, "get", "/api/v1/databases", headers=reader)
    api.call(401, "post", launch, id="news", headers=reader)
    for status in (401, 401, 429):
        api.call(status, "post", session, MEI | {"password": "wrong"})


def use_as_vendor(api, vendor):
    changes, traffic = "/api/v1/vendor/changes", "/api/v1/vendor/traffic"
    link(api.portal, mei="A1")
    assert api.call(200, "get", changes, query="?cursor=0&limit=5", headers=vendor)["changes"]
    api.call(400, "get", changes, query="?limit=1001", headers=vendor)
    api.call(401, "get", changes)
    report = {"id": "r1", "database": "papers", "bytes": 5, "reader": "x", "address": "192.0.2.1"}
    api.call(201, "post", traffic, report, headers=vendor)
    api.call(200, "post", traffic, report, headers=vendor)
    api.call(409, "post", traffic, report | {"bytes": 6}, headers=vendor)
    api.call(401, "post", traffic, report)


def register(api, closed):
    def person(login):
        return {"login": login, "password": PASSWORD, "email": f"{login}@example.org"}

    api.call(201, "post", "/api/v1/readers", person("ann"))
    api.call(409, "post", "/api/v1/readers", person("ann"))
    api.portal.client().post_json("/api/v1/readers", person("bob"), status="*")
    api.call(429, "post", "/api/v1/readers", person("cat"))
    open_portal, api.portal = api.portal, closed
    api.call(403, "post", "/api/v1/readers", person("ann"))
    api.portal = open_portal


def test_staff_with_a_second_factor_send_their_code(api):
    api.portal.add_reader("mei", "manager")
    phone = Phone(api.portal, api.portal.client("mei"))
    assert api.call(401, "post", "/api/v1/session", MEI)["code"] == "second_factor_required"
    session = api.call(200, "post", "/api/v1/session", MEI | {"code": phone.code()})
    api.call(204, "delete", "/api/v1/session", headers=bearer(session["token"]))
