"""Every kind of message that we send, judged by the OASIS schemas and by xmlsec1."""

import base64
from urllib.parse import unquote, urlsplit

import pytest
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding
from lxml import etree

from mylib.protocols.saml import bindings, keys, names, signatures, soap
from mylib.services.vendors.attributes import ACCOUNT_ID, ASSURANCE, ATTRIBUTES, PERSONAL
from tests.support.saml import (
    SampleVendor,
    add_vendor,
    assert_valid,
    find,
    posted_message,
    query_of,
    redirected_message,
    xmlsec1_verifies,
)

pytestmark = pytest.mark.peer


@pytest.fixture
def certificate(portal):
    metadata = etree.fromstring(portal.client().get("/saml/metadata").body)
    return find(metadata, "//md:KeyDescriptor[@use='signing']//ds:X509Certificate/text()")[0]


def check(message, certificate, *signed):
    data = message if isinstance(message, bytes) else etree.tostring(message)
    assert_valid(data)
    for name in signed:
        assert xmlsec1_verifies(data, certificate, name), name


def check_redirect(url, certificate):
    check(redirected_message(url), certificate)
    signed, _, signature = urlsplit(url).query.partition("&Signature=")
    keys.public_key(certificate).verify(
        base64.b64decode(unquote(signature)), signed.encode(), padding.PKCS1v15(), hashes.SHA256()
    )


def soap_answer(portal, path, message):
    envelope = soap.envelope(message)
    return portal.client().post(path, envelope, content_type="text/xml", status="*").body


def test_the_schemas_can_fail():
    with pytest.raises(etree.DocumentInvalid):
        assert_valid(soap.envelope(SampleVendor().authn_request(Version="2.0", ID="1")))


def test_our_metadata_names_our_scope_and_itself(portal):
    portal.command("key", "add")
    data = portal.client().get("/saml/metadata").body
    assert_valid(data)
    metadata = etree.fromstring(data)
    assert metadata.get("entityID") == f"{portal.url}/saml/metadata"
    assert find(metadata, "md:IDPSSODescriptor/md:Extensions/shibmd:Scope/text()") == ["127.0.0.1"]


def test_responses(portal, ann, certificate):
    vendor, everything = SampleVendor(), tuple(set(ATTRIBUTES) - {ACCOUNT_ID, ASSURANCE})
    add_vendor(portal, vendor.metadata, settings={"attributes": everything, "sign_responses": True})
    question = ann.get("/go/journals").location
    ann.press(question, answer="share", shown=list(PERSONAL))
    unsolicited = posted_message(ann.get("/go/journals"))
    assert len(find(unsolicited, "//saml:Attribute")) == len(everything)
    check(unsolicited, certificate, "Response", "Assertion")
    check(posted_message(ann.get(vendor.sign_on_url())), certificate, "Response", "Assertion")
    declined = portal.client().get(vendor.sign_on_url(IsPassive="true"))
    check(posted_message(declined), certificate, "Response")

    location = ann.get(vendor.sign_on_url(AssertionConsumerServiceIndex="2")).location
    request = vendor.resolve_request(query_of(location)["SAMLart"])
    redeemed = soap_answer(portal, "/saml/artifact", request)
    check(redeemed, certificate, "ArtifactResponse", "Response", "Assertion")
    check(soap_answer(portal, "/saml/artifact", request), certificate, "ArtifactResponse")
    check(soap_answer(portal, "/saml/artifact", vendor.authn_request()), certificate)


def test_an_encrypted_response(portal, ann, certificate):
    settings = {"encrypt_assertions": True, "sign_responses": True}
    add_vendor(portal, SampleVendor().metadata, settings=settings)
    response = posted_message(ann.get("/go/journals"))
    assert find(response, "saml:EncryptedAssertion")
    assert not find(response, "//saml:Assertion")
    check(response, certificate, "Response")


def test_logout_requests(listening, ann, certificate):
    by_soap = listening("a", names.SOAP)
    listening("b", names.REDIRECT)
    listening("c", names.POST)
    for database in "abc":
        ann.get(f"/go/{database}")
    redirect, post = (ann.get(f["src"]) for f in ann.press("/logout").follow().html("iframe"))
    check(by_soap.received[0].element, certificate, "LogoutRequest")
    check_redirect(redirect.location, certificate)
    check(posted_message(post), certificate, "LogoutRequest")


@pytest.mark.parametrize("binding", [names.SOAP, names.REDIRECT, names.POST])
def test_logout_responses(portal, listening, ann, certificate, binding):
    vendor = listening("maps", binding)
    request = vendor.logout_request(posted_message(ann.get("/go/maps")))
    if binding == names.SOAP:
        answer = soap_answer(portal, "/saml/logout/soap", signatures.sign(request, vendor.keys))
        check(answer, certificate, "LogoutResponse")
        return
    request.set("Destination", f"{portal.url}/saml/logout")
    page = ann.get(bindings.by_redirect("/saml/logout", request, "state", vendor.keys).url)
    if binding == names.REDIRECT:
        check_redirect(page.location, certificate)
    else:
        check(posted_message(page), certificate, "LogoutResponse")


def test_a_key_rolls_over_with_no_moment_at_which_a_login_fails(portal, vendor, ann, certificate):
    def published():
        metadata = etree.fromstring(ann.get("/saml/metadata").body)
        return find(metadata, "//md:KeyDescriptor[@use='signing']//ds:X509Certificate/text()")

    def signs(candidate):
        response = etree.tostring(posted_message(ann.get("/go/journals")))
        return xmlsec1_verifies(response, candidate, "Assertion")

    portal.command("key", "switch", status=1)
    portal.command("key", "retire", status=1)
    portal.command("key", "add")
    portal.command("key", "add", status=1)
    old, new = published()
    assert old == certificate
    assert signs(old)
    for signer in (new, old, new):
        portal.command("key", "switch")
        assert set(published()) == {old, new}
        assert signs(signer)
    portal.command("key", "retire")
    assert published() == [new]
    assert keys.fingerprint(new) in portal.command("key", "list").stdout
