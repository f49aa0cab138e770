import gzip
import json
from datetime import date

import pytest
import webob
from webtest import Upload

from mylib.protocols.saml import names, signatures, xml
from mylib.protocols.saml.keys import KeyPair, certificate_pem
from mylib.protocols.saml.metadata import Endpoint
from mylib.services.vendors import signing_keys, vendors
from mylib.services.vendors.metadata_refresh import refresh_all
from tests.support.machine import free_port, sample
from tests.support.saml import (
    SampleVendor,
    add_vendor,
    attributes_in,
    failures,
    find,
    key_pair,
    posted_message,
)
from tests.support.web import ThreadServer

FIRST = SampleVendor()
SECOND = SampleVendor("https://second.example", name="Second 出版社")
MOVED = SampleVendor(consumers=(Endpoint(names.POST, "https://vendor.example/moved", 1),))
SIGNER = certificate_pem(key_pair("federation").certificate)


def aggregate(*members, signer="federation"):
    group = xml.new("md:EntitiesDescriptor", ID="all")
    group.extend(xml.parse(each.metadata) for each in members)
    return xml.serialise(signatures.sign(group, key_pair(signer)) if signer else group)


@pytest.fixture
def feed():
    """Serves `response` at `url`, and redirects to there from `url` + "/old"."""

    def app(environ, start_response):
        moved = webob.Response(status=301, location="/feed")
        response = moved if environ["PATH_INFO"].endswith("/old") else server.response
        return response(environ, start_response)

    port = free_port()
    with ThreadServer(app, port) as server:
        server.url = f"http://127.0.0.1:{port}/feed"
        server.response = webob.Response(aggregate(FIRST, SECOND))
        yield server


def listed(portal):
    return [row["id"] for row in json.loads(portal.command("vendor", "list", "--json").stdout)]


def warnings(portal, service=vendors):
    return portal.run(lambda work: [str(message) for message, _path in service.warnings(work)])


def test_the_commands(portal, feed, tmp_path):
    (tmp_path / "sp.xml").write_bytes(FIRST.metadata)
    for _again in range(2):
        added = portal.command("vendor", "add", tmp_path / "sp.xml")
        assert added.stdout == f"{FIRST.entity_id}\n"
        portal.command("vendor", "add", "--cas", "https://cas.example/app", "--name", "Cas")
    portal.command("vendor", "add", feed.url + "/old", "--entity-id", SECOND.entity_id)
    assert listed(portal) == ["https://cas.example/app", FIRST.entity_id, SECOND.entity_id]
    assert "Second 出版社" in portal.command("vendor", "list").stdout

    portal.add_database("maps", access="saml", vendor=FIRST.entity_id)
    assert "Maps" in portal.command("vendor", "remove", FIRST.entity_id, status=1).stderr
    portal.command("vendor", "remove", SECOND.entity_id)
    assert SECOND.entity_id not in listed(portal)


def test_the_command_says_why_it_refuses(portal, feed, tmp_path):
    (tmp_path / "signer.pem").write_text(certificate_pem(key_pair("other").certificate))
    (tmp_path / "idp.xml").write_bytes(portal.client().get("/saml/metadata").body)
    for arguments, cause in [
        ([tmp_path / "absent.xml"], "No such file"),
        ([tmp_path / "signer.pem"], "not well-formed"),
        ([tmp_path / "idp.xml"], "is not a SAML service provider"),
        ([feed.url], "lists 2 service providers"),
        ([feed.url, "--entity-id", "urn:absent"], "has no entity urn:absent"),
        ([feed.url, "--certificate", tmp_path / "signer.pem"], "does not match"),
        ([feed.url, "--certificate", tmp_path / "idp.xml"], "not a certificate"),
        ([f"http://127.0.0.1:{free_port()}/"], "Cannot download"),
        (["file:///absent.xml"], "not a web address"),
        (["--cas", "javascript:x"], "plain http or https"),
    ]:
        assert cause in portal.command("vendor", "add", *arguments, status=1).stderr
    portal.command("vendor", "add", status=2)
    assert listed(portal) == []


def test_unsigned_metadata_over_plain_http_is_refused(portal, feed, monkeypatch):
    monkeypatch.setattr("mylib.services.vendors.metadata_sources.is_loopback", lambda host: False)
    assert "plain http" in portal.command("vendor", "add", feed.url, status=1).stderr


def test_a_download_stops_at_the_limit(make_portal, feed):
    portal = make_portal({"limits.federation_metadata": "1MB"})
    feed.response = webob.Response(aggregate(*[FIRST] * 400, signer=None))
    assert "limit is 1 MB" in portal.command("vendor", "add", feed.url, status=1).stderr


def test_a_compressed_download_is_unpacked_as_far_as_the_limit(make_portal, feed):
    portal = make_portal({"limits.federation_metadata": "1MB"})
    packed = gzip.compress(FIRST.metadata)
    for body, status, said in [
        (packed, 0, "Saved Sample Press"),
        (packed[:-20], 1, "Cannot download"),
        (packed[:10] + b"\xff" * 20, 1, "Cannot download"),
        (gzip.compress(FIRST.metadata + b" " * 10**7), 1, "limit is 1 MB"),
    ]:
        feed.response = webob.Response(body, content_encoding="gzip")
        assert said in portal.command("vendor", "add", feed.url, status=status).stderr


def test_real_files(portal):
    chosen = "https://attribute-viewer.aai.switch.ch/shibboleth"
    portal.command("vendor", "add", sample("federation.xml"), "--entity-id", chosen)
    portal.command("vendor", "add", sample("sp-proquest.xml"))
    assert "SAML 1" in portal.command("vendor", "add", sample("sp-saml1-only.xml"), status=1).stderr
    assert chosen in listed(portal)


def test_adding_by_upload_url_and_prefix(portal, manager, feed):
    add = "/manage/vendors/add"
    page = manager.submit(add, "saml", file=Upload("sp.xml", FIRST.metadata)).follow()
    page.mustcontain("Sample Press", "https://vendor.example/post", "No database uses")
    manager.submit(add, "saml", url=feed.url, status=400).mustcontain("lists 2 service providers")
    manager.submit(add, "saml", status=400).mustcontain("Give a URL")
    manager.submit(add, "saml", url=feed.url, entity_id=SECOND.entity_id, certificate=SIGNER)
    cas = manager.submit(add, "cas", prefix="https://cas.example/").follow()
    cas.click("Settings", href="/vendors/")
    manager.get("/manage/vendors").mustcontain("Sample Press", "Second 出版社", "cas.example")
    assert [event.actor for event in portal.events("vendor")] == ["boss"] * 3
    manager.submit(f"{page.request.path}/remove")
    assert FIRST.entity_id not in listed(portal)


def test_settings_take_effect_at_once(vendor, manager, ann):
    page = f"{vendor.path}/settings"
    manager.submit(page, attributes=["eduPersonAffiliation"], sign_responses=True)
    response = posted_message(ann.get("/go/journals"))
    assert attributes_in(response) == {"eduPersonAffiliation": ["member"]}
    assert find(response, "ds:Signature")
    manager.submit(page, name_id_format=names.EMAIL, status=400).mustcontain("release the address")


def test_encryption_cannot_be_left_without_a_key(portal, vendor, manager):
    keyless = Upload("sp.xml", SampleVendor(encryption_certificates=()).metadata)
    manager.submit(f"{vendor.path}/settings", encrypt_assertions=True)
    manager.submit(f"{vendor.path}/metadata", file=keyless, status=400).mustcontain("no RSA key")
    manager.submit(f"{vendor.path}/settings", encrypt_assertions=False)
    manager.submit(f"{vendor.path}/metadata", file=keyless)
    manager.submit(f"{vendor.path}/settings", encrypt_assertions=True, status=400)


def test_a_picked_vendor_is_refreshed_and_keeps_its_last_good_copy(portal, manager, feed, ann):
    def return_address():
        return ann.get("/go/maps").forms["onward"].action

    values = {"name": "Sample federation", "url": feed.url, "certificate": SIGNER}
    federation = manager.submit("/manage/vendors/federations", **values).location
    manager.get(federation, {"q": "出版"}).mustcontain("Second", no="Sample Press")
    manager.press(federation, entity_id="urn:absent", status=404).mustcontain("no entity")
    vendor_page = manager.press(federation, entity_id=FIRST.entity_id).location
    portal.add_database("maps", access="saml", vendor=FIRST.entity_id)
    last_commit = portal.site.zodb.lastTransaction()
    assert refresh_all(portal.site) == []
    assert portal.site.zodb.lastTransaction() == last_commit

    for bad, cause in [
        (webob.Response(aggregate(MOVED, signer="other")), "bad_signature"),
        (webob.Response(aggregate(MOVED, signer=None)), "unsigned"),
        (webob.Response(aggregate(FIRST).replace(b"/post", b"/moved")), "bad_signature"),
        (webob.Response(status=500), "unreachable"),
    ]:
        feed.response = bad
        portal.command("vendor", "refresh", status=1)
        assert failures(portal)[-1] == cause
        assert return_address() == "https://vendor.example/post"
    manager.get(vendor_page).mustcontain("last good copy", "HTTP 500", "Signature checked")
    assert len(warnings(portal)) == 2

    feed.response = webob.Response(aggregate(MOVED))
    portal.command("vendor", "refresh")
    assert return_address() == "https://vendor.example/moved"
    assert warnings(portal) == []
    manager.submit(f"{federation}/remove")
    assert listed(portal) == [FIRST.entity_id]


def test_a_url_added_again_without_its_certificate_is_still_checked(portal, manager, feed):
    add, federations = "/manage/vendors/add", "/manage/vendors/federations"
    manager.submit(add, "saml", url=feed.url, entity_id=FIRST.entity_id, certificate=SIGNER)
    feed.response = webob.Response(aggregate(MOVED, signer=None))
    assert "signature is required" in portal.command("vendor", "add", feed.url, status=1).stderr
    manager.submit(add, "saml", url=feed.url, status=403)
    manager.submit(federations, name="Sample federation", url=feed.url, status=403)


def test_the_preview_is_what_the_vendor_gets_and_is_audited(portal, vendor, manager, ann):
    portal.add_reader("reg", "registered")
    page = manager.submit(f"{vendor.path}/preview", login="ann")
    sent = posted_message(ann.get("/go/journals"))
    values = find(sent, "//saml:NameID/text() | //saml:AttributeValue/text()")
    assert [code.text for code in page.html.select("dl code")] == values
    manager.submit(f"{vendor.path}/preview", login="reg").mustcontain("would get nothing")
    manager.submit(f"{vendor.path}/preview", login="nobody", status=404)
    assert [event.actor for event in portal.events("lookup")] == ["boss"] * 2


def test_recent_failures_show_their_causes_as_text(vendor, manager, ann):
    ann.get(vendor.sign_on_url(AssertionConsumerServiceURL="https://x.example/<b>"), status=403)
    ann.get(SECOND.sign_on_url(), status=403)
    manager.get(vendor.path).mustcontain("x.example/&lt;b&gt;", no="second.example")
    manager.get("/manage/vendors").mustcontain("has no vendor https://second.example/sp")


def test_managers_are_warned_before_certificates_expire(portal, manager):
    expiring = (KeyPair.generate("soon", days=40).certificate,)
    soon = SampleVendor(signing_certificates=expiring, encryption_certificates=())
    add_vendor(portal, soon.metadata)
    assert warnings(portal) == warnings(portal, signing_keys) == []
    portal.travel(20 * 86400)
    assert "Sample Press is valid until" in warnings(portal)[0]
    portal.travel(to=f"{date.today().year + 10}-12-31T12:00")
    assert "Roll the key over" in warnings(portal, signing_keys)[0]


def test_rolling_the_key_over_on_the_web(manager):
    for step, stage in ("add", "not yet signing"), ("switch", "no longer"), ("retire", "Publish"):
        manager.submit(f"/manage/vendors/keys/{step}").follow().mustcontain(stage)
    manager.submit("/manage/vendors/keys/retire", status=409)
