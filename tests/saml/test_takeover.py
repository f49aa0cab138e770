"""Taking over another identity provider's name, addresses and key."""

import base64
import hashlib
import re
from contextlib import ExitStack
from dataclasses import astuple
from datetime import date
from urllib.parse import urlencode, urlsplit

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from lxml import etree
from webtest import Upload

from mylib.protocols.saml import artifacts, bindings, logout, names, signatures
from mylib.protocols.saml.keys import certificate_pem, public_key
from mylib.security.saml_keys import key_pairs
from mylib.services.vendors.attributes import uri_of
from mylib.vendorkit.library import Library
from tests.peers import simplesamlphp as campus
from tests.peers.apache import environment, scratch_folder
from tests.peers.shibboleth import shibboleth
from tests.support.federations import OLD_ENTITY_ID, OLD_PROFILES, old_provider_metadata
from tests.support.saml import (
    Browser,
    SampleVendor,
    add_vendor,
    call,
    failures,
    find,
    key_pair,
    posted_message,
    query_of,
    redirected_message,
    status_in,
)
from tests.support.sites import PASSWORD
from tests.support.web import ThreadServer

PAGE = "/manage/vendors/takeover"
PATHS = urlsplit(OLD_PROFILES).path
OLD_KEYS = key_pair("old provider")


def take_over(manager, metadata):
    compared = manager.submit(PAGE, "compare", file=Upload("old.xml", metadata))
    return compared.forms["adopt"].submit(status=(303, 400))


def differences(manager, metadata):
    page = manager.submit(PAGE, "compare", file=Upload("old.xml", metadata))
    return [each.text for each in page.html.select("#compared dt:has(+ dd .warn)")]


def upload_key(manager, key, certificate, **more):
    files = {"key": Upload("idp.key", key), "certificate": Upload("idp.crt", certificate)}
    return manager.submit("/manage/vendors/keys/upload", **files, **more)


@pytest.mark.peer
def test_a_shibboleth_sp_sees_the_same_reader_after_we_replace_simplesamlphp(portal, manager):
    filters = {
        10: {"class": "saml:PersistentNameID", "attribute": campus.UID},
        20: {"class": "core:TargetedID", "identifyingAttribute": campus.UID, "nameId": True},
        30: {"class": "core:AttributeMap", "eduPersonTargetedID": uri_of("eduPersonTargetedID")},
    }
    options = {"authproc": filters, "attributeencodings": {uri_of("eduPersonTargetedID"): "raw"}}
    old_host = {"options": options, "host": "localhost"}
    with scratch_folder() as folder, ExitStack() as old_server, ExitStack() as vendor_server:
        old = old_server.enter_context(campus.simplesamlphp(folder, {"安ann": {}}, **old_host))
        metadata = old.metadata()
        vendor = vendor_server.enter_context(shibboleth(metadata))
        old.trust(vendor.metadata)
        browser, secure = Browser(), f"{vendor.url}/secure"
        answer = old.sign_in(browser.get(secure, allow_redirects=False).next.url, "安ann")
        before = environment(browser.post(f"{vendor.url}/Shibboleth.sso/SAML2/POST", answer).text)
        assert len(set(before["persistent_id"].split(";"))) == 2
        old_server.close()

        portal.add_reader("安ann", "verified")
        released = {"attributes": ("pairwise-id", "eduPersonTargetedID")}
        add_vendor(portal, vendor.metadata, "journals", released, url=secure)
        take_over(manager, metadata)
        upload_key(manager, (folder / "idp.key").read_bytes(), (folder / "idp.crt").read_bytes())
        manager.submit("/manage/vendors/keys/switch")
        computed = {
            "saml.old_name_id": "simplesamlphp-persistent",
            "saml.old_targeted_id": "simplesamlphp-targeted",
            "saml.old_salt": campus.SALT,
        }
        manager.submit("/manage/settings/takeover", **computed)
        assert differences(manager, metadata) == []
        assert campus.SALT not in manager.get("/manage/settings/takeover").text

        query = urlencode({"spentityid": vendor.entity_id, "RelayState": secure})
        old_link = f"{old.url}/saml2/idp/SSOService.php?{query}"
        with ThreadServer(portal.listen().app, urlsplit(old.url).port):
            for start in (f"{portal.url}/go/journals", old_link, secure):
                browser = Browser()
                page = browser.submit(browser.visit(start), login="安ann", password=PASSWORD)
                after = environment(page.text)
                assert after["persistent_id"] == before["persistent_id"]
                assert after["REMOTE_USER"] == before["REMOTE_USER"]
            assert "completed successfully" in browser.visit(vendor.logout_url).text
            assert "/login" in browser.visit(f"{portal.url}/go/journals").url
    assert failures(portal) == []


@pytest.fixture
def replaced(manager):
    take_over(manager, old_provider_metadata())


def arrive(reader, url, form=None, **expected):
    """Go to an address on the old host, which sends the browser on to the portal's."""
    parts = urlsplit(url)
    send = (lambda to, **more: reader.post(to, form, **more)) if form else reader.get
    onward = send(f"{parts.path}?{parts.query}", status=307).location
    assert onward.startswith("http://127.0.0.1:")
    return send(onward, **expected)


def test_the_old_metadata_gives_our_name_and_addresses(portal, manager, replaced, tmp_path):
    assert differences(manager, old_provider_metadata()) == ["Signing key"]
    for address in ("/saml/metadata", "/idp/shibboleth"):
        metadata = etree.fromstring(portal.client().get(address).body)
        assert metadata.get("entityID") == OLD_ENTITY_ID
        assert find(metadata, "//shibmd:Scope/text()") == ["campus.example"]
    portal.client().get(f"{PATHS}/Other", status=404)
    kit = Library(f"{portal.listen().url}/saml/metadata", "https://kit.example", tmp_path)
    assert kit.consumer().provider.entity_id == OLD_ENTITY_ID


def test_a_setting_that_the_ini_holds_is_named_and_nothing_is_taken_over(make_portal):
    portal = make_portal({"scope": "library.example"})
    portal.add_reader("boss", "manager")
    manager = portal.client("boss")
    take_over(manager, old_provider_metadata()).mustcontain("mylib.scope: This setting is locked")
    assert OLD_ENTITY_ID not in manager.get("/saml/metadata").text


def test_requests_at_the_old_addresses_must_be_meant_for_them(portal, replaced, vendor, ann):
    by_redirect, by_post = f"{OLD_PROFILES}/Redirect/SSO", f"{OLD_PROFILES}/POST/SSO"

    def signed(to, meant):
        return bindings.by_redirect(to, vendor.authn_request(meant), "a&b", vendor.keys).url

    page = arrive(ann, signed(by_redirect, by_redirect))
    assert find(posted_message(page), "saml:Issuer/text()") == [OLD_ENTITY_ID]
    assert page.forms["onward"]["RelayState"].value == "a&b"
    posted = bindings.by_post(by_post, vendor.authn_request(by_post), "", vendor.keys)
    assert status_in(posted_message(arrive(ann, *astuple(posted)))) == ["Success"]

    for meant in (by_post, f"{portal.url}/saml/sso", f"https://other.example{PATHS}/Redirect/SSO"):
        arrive(ann, signed(by_redirect, meant), status=400)
    ann.get(signed("/saml/sso", by_redirect), status=400)
    assert failures(portal) == ["misaddressed"] * 4
    ann.get(signed("/saml/sso", f"{portal.url}/saml/sso"), status=200)
    ann.post(f"{PATHS}/SOAP/Artifact", b"x" * 2 * 10**6, content_type="text/xml", status=413)


def test_a_path_on_the_portals_own_host_is_answered_at_once(make_portal):
    portal = make_portal({"saml.old_sign_on": "/idp/SSO.php"})
    vendor = SampleVendor()
    add_vendor(portal, vendor.metadata)
    request = vendor.authn_request(f"{portal.url}/idp/SSO.php")
    reply = portal.client().get(bindings.by_redirect("/idp/SSO.php", request).url, status=303)
    assert urlsplit(reply.location).path == "/login"


def test_old_unsolicited_links_lead_only_to_registered_addresses(portal, replaced, vendor, ann):
    def follow(status=303, **query):
        query = urlencode({"providerId": vendor.entity_id, **query})
        return arrive(ann, f"{OLD_PROFILES}/Unsolicited/SSO?{query}", status=status)

    page = follow(target="https://vendor.example/a?b=c").follow()
    assert page.forms["onward"]["RelayState"].value == "https://vendor.example/a?b=c"
    assert not find(posted_message(page), "//@InResponseTo")
    assert "/artifact?" in follow(shire="https://vendor.example/artifact").follow().location
    follow(403, shire="https://other.example/")
    follow(403, providerId="urn:other")
    follow(413, target="x" * 5000)
    assert failures(portal) == ["unregistered_address", "unknown_vendor", "too_large"]


def test_artifacts_carry_the_old_index_and_are_redeemed_there(portal, replaced, vendor, ann):
    location = ann.get(vendor.sign_on_url(ProtocolBinding=names.ARTIFACT)).location
    artifact = query_of(location)["SAMLart"]
    source = hashlib.sha1(OLD_ENTITY_ID.encode()).digest()
    assert base64.b64decode(artifact)[:24] == b"\0\4\0\2" + source
    request = artifacts.artifact_resolve(
        vendor.entity_id, f"{OLD_PROFILES}/SOAP/Artifact", artifact
    )
    answer = call(portal, f"{PATHS}/SOAP/Artifact", signatures.sign(request, vendor.keys))
    assert find(answer, "//saml:Assertion")


def test_signing_out_at_the_old_addresses(portal, replaced, listening, ann):
    vendor, by_redirect = listening("maps", names.REDIRECT), f"{OLD_PROFILES}/Redirect/SLO"
    request = vendor.logout_request(posted_message(ann.get("/go/maps")), by_redirect)
    back = arrive(ann, bindings.by_redirect(by_redirect, request, "", vendor.keys).url)
    assert status_in(redirected_message(back.location)) == ["Success"]
    assert "/login" in ann.get("/go/maps").location

    response = posted_message(ann.sign_in("ann").get("/go/maps"))
    request = vendor.logout_request(response, f"{OLD_PROFILES}/SOAP/SLO")
    call(portal, f"{PATHS}/SOAP/SLO", signatures.sign(request, vendor.keys))
    assert "/login" in ann.get("/go/maps").location

    ann.sign_in("ann").get("/go/maps")
    [frame] = ann.press("/logout").follow().html("iframe")
    asked = redirected_message(ann.get(frame["src"]).location).get("ID")
    answer = logout.logout_response(vendor.entity_id, by_redirect, asked)
    report = arrive(ann, bindings.by_redirect(by_redirect, answer, "", vendor.keys).url)
    report.follow().mustcontain(">Confirmed<")


def certificates(portal):
    return portal.run(lambda work: [each.certificate for each in key_pairs(work)])


def written(key, layout=serialization.PrivateFormat.TraditionalOpenSSL, password=b""):
    locked = serialization.BestAvailableEncryption(password) if password else None
    return key.private_bytes(
        serialization.Encoding.PEM, layout, locked or serialization.NoEncryption()
    )


def test_an_old_key_pair_is_checked_and_then_signs(portal, manager, tmp_path):
    key = serialization.load_pem_private_key(OLD_KEYS.private_pem.encode(), None)
    certificate = certificate_pem(OLD_KEYS.certificate).encode()
    locked = written(key, serialization.PrivateFormat.PKCS8, b"open")
    for given, password, cause in [
        ((certificate, certificate), "", "not a private key"),
        ((written(key), written(key)), "", "not a certificate"),
        ((key_pair("other").private_pem.encode(), certificate), "", "belongs to another key"),
        ((written(ec.generate_private_key(ec.SECP256R1())), certificate), "", "must be RSA"),
        ((locked, certificate), "", "Give its password"),
        ((locked, certificate), "wrong", "does not open"),
    ]:
        upload_key(manager, *given, password=password, status=400).mustcontain(cause)
    assert len(certificates(portal)) == 1

    (tmp_path / "idp.key").write_text(locked.decode().replace("\n", "\r\n"), "utf-16")
    (tmp_path / "idp.crt").write_bytes(b"\xef\xbb\xbfBag Attributes\n" + certificate)
    add = ("key", "add", "--key", tmp_path / "idp.key", "--certificate", tmp_path / "idp.crt")
    portal.command(*add[:4], status=2)
    portal.command(*add, input="open\n")
    assert "already have" in portal.command(*add, input="open\n", status=1).stderr
    assert certificates(portal)[1] == OLD_KEYS.certificate
    portal.command("key", "switch")
    assert certificates(portal)[0] == OLD_KEYS.certificate


def test_a_new_key_may_have_3072_bits(portal, manager):
    manager.submit("/manage/vendors/keys/add", bits="3072")
    assert [public_key(each).key_size for each in certificates(portal)] == [2048, 3072]


def test_a_certificate_that_has_expired_is_not_called_valid(portal, manager):
    page = add_vendor(portal, SampleVendor().metadata)
    portal.travel(to=f"{date.today().year + 11}-01-31T12:00")
    for address in (page, "/manage/vendors/keys"):
        shown = portal.client("boss").get(address).text
        assert re.search(r"The certificate expired on \d+ [A-Z][a-z]+ 20\d\d\.", shown)
        assert "valid until" not in shown


@pytest.mark.parametrize("name", ["saml.entity_id", "saml.old_sign_on"])
def test_an_old_address_that_is_no_url_is_refused_and_breaks_no_page(manager, name):
    manager.submit("/manage/settings/takeover", status=400, **{name: "https://[idp.example/sso"})
    manager.get("/nothing-here", status=404)
