import copy
from datetime import UTC, datetime

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from lxml import etree

from mylib.errors import Refusal
from mylib.protocols.saml import encryption, keys, names, sign_on, signatures, xml
from mylib.protocols.saml.messages import NameId
from tests.support.saml import (
    SampleVendor,
    assert_valid,
    find,
    key_pair,
    xmlsec1,
    xmlsec1_verifies,
)

AWKWARD = "读者 <b> & co\r\nsecond line\t"
TEMPLATE = """<Message ID="m1"><Issuer>them</Issuer>
<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo>
<CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#{method}"/>
<Reference URI="#m1"><Transforms>
<Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/>{transform}
</Transforms><DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><DigestValue/>
</Reference></SignedInfo><SignatureValue/></Signature><Name>ann@example.org</Name></Message>"""


def response(vendor=None, value=AWKWARD, **options):
    vendor = vendor or SampleVendor()
    attributes = [sign_on.Attribute("urn:example:name", "name", [value])]
    subject = sign_on.Subject(NameId("abc", names.PERSISTENT), "s1", datetime.now(UTC), attributes)
    request = sign_on.SignOnRequest(vendor.provider.consumers[0])
    built = sign_on.success("idp", key_pair("idp"), vendor.provider, request, subject, **options)
    return xml.parse(xml.serialise(built))


def code_of(function, *arguments):
    with pytest.raises(Refusal) as refusal:
        function(*arguments)
    return refusal.value.code


def signed_by_xmlsec1(private_pem, method="rsa-sha256", transform=""):
    template = TEMPLATE.format(method=method, transform=transform).encode()
    result = xmlsec1(
        "sign", template, "--id-attr:ID", "Message", files={"--privkey-pem": private_pem}
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.peer
def test_xmlsec1_accepts_a_signature_over_line_ends_and_chinese():
    data = xml.serialise(response())
    assert find(etree.fromstring(data), "//saml:AttributeValue/text()") == [AWKWARD]
    assert xmlsec1_verifies(data, key_pair("idp").certificate, "Assertion")
    assert not xmlsec1_verifies(data, key_pair("other").certificate, "Assertion")
    changed = data.replace(b"second", b"third")
    assert not xmlsec1_verifies(changed, key_pair("idp").certificate, "Assertion")


def test_characters_that_xml_cannot_hold_are_replaced():
    assert find(response(value="a\x00b\ud800"), "//saml:AttributeValue/text()") == [
        "a\ufffdb\ufffd"
    ]


def test_every_certificate_is_tried():
    assertion = response()[-1]
    certificates = [key_pair("other").certificate, key_pair("idp").certificate]
    assert signatures.verify(assertion, certificates).get("ID") == assertion.get("ID")
    assert code_of(signatures.verify, assertion, certificates[:1]) == "bad_signature"
    assert code_of(signatures.verify, assertion, []) == "bad_signature"


def test_changed_and_unsigned_content_is_refused():
    trusted = [key_pair("idp").certificate]
    document = response()
    find(document, "//saml:NameID")[0].text = "someone else"
    assert code_of(signatures.verify, document[-1], trusted) == "bad_signature"
    assert code_of(signatures.verify, document, trusted) == "unsigned"


@pytest.mark.parametrize("own_id", ["_other", None])
@pytest.mark.parametrize("hiding_place", [".", "ds:Signature", "ds:Signature/ds:KeyInfo"])
def test_a_signature_moved_to_other_content_is_refused(own_id, hiding_place):
    original = response()[-1]
    forged = copy.deepcopy(original)
    find(forged, ".//saml:NameID")[0].text = "someone else"
    forged.set("ID", own_id or original.get("ID"))
    original.remove(find(original, "ds:Signature")[0])
    find(forged, hiding_place)[0].append(original)
    assert code_of(signatures.verify, forged, [key_pair("idp").certificate]) == "wrapped_signature"


def test_what_is_slipped_into_the_signature_is_not_handed_back():
    assertion = response()[-1]
    xml.add(xml.add(find(assertion, "ds:Signature")[0], "ds:Object"), "saml:NameID", "intruder")
    verified = signatures.verify(assertion, [key_pair("idp").certificate])
    assert find(verified, "//saml:NameID/text()") == ["abc"]


@pytest.mark.peer
def test_a_comment_cannot_shorten_a_signed_value():
    data = signed_by_xmlsec1(key_pair("idp").private_pem).replace(b"ann@", b"ann<!-- -->@")
    verified = signatures.verify(xml.parse(data), [key_pair("idp").certificate])
    assert verified.findtext("Name") == "ann@example.org"


@pytest.mark.peer
def test_a_transform_that_leaves_content_out_is_refused():
    partial = (
        '<Transform Algorithm="http://www.w3.org/TR/1999/REC-xpath-19991116">'
        "<XPath>ancestor-or-self::Issuer</XPath></Transform>"
    )
    message = xml.parse(signed_by_xmlsec1(key_pair("idp").private_pem, transform=partial))
    assert code_of(signatures.verify, message, [key_pair("idp").certificate]) == "bad_signature"


@pytest.mark.peer
def test_an_elliptic_curve_signature_is_accepted():
    key = ec.generate_private_key(ec.SECP256R1())
    name, now = x509.Name.from_rfc4514_string("CN=curve"), datetime.now(UTC)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now, now)
    pem = builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM).decode()
    private = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    message = xml.parse(signed_by_xmlsec1(private.decode(), "ecdsa-sha256"))
    certificates = [key_pair("idp").certificate, keys.certificate_from_pem(pem)]
    assert signatures.verify(message, certificates).findtext("Name") == "ann@example.org"


@pytest.mark.peer
@pytest.mark.parametrize(
    ("offered", "used"),
    [((), "aes128-cbc"), (("http://www.w3.org/2009/xmlenc11#aes256-gcm",), "aes256-gcm")],
)
def test_xmlsec1_decrypts_our_assertion(offered, used):
    vendor = SampleVendor(ciphers=offered)
    data = xml.serialise(response(vendor, encrypt=True))
    assert used.encode() in data
    assert b"NameID" not in data
    assert_valid(data)
    options = "--enabled-key-data", "enc-key,key-name"
    plain = xmlsec1("decrypt", data, *options, files={"--privkey-pem": vendor.keys.private_pem})
    assert xmlsec1_verifies(plain.stdout, key_pair("idp").certificate, "Assertion")


def test_decryption_tries_each_key_and_fails_in_one_way():
    vendor = SampleVendor()
    container = response(vendor, encrypt=True)[-1]
    assertion = encryption.decrypt(container, [key_pair("other"), vendor.keys])
    assert find(assertion, ".//saml:NameID/text()") == ["abc"]
    assert code_of(encryption.decrypt, container, [key_pair("other")]) == "undecryptable"
    for text in ("AAAA", "", "not base64!"):
        find(container, "xenc:EncryptedData/xenc:CipherData/xenc:CipherValue")[0].text = text
        assert code_of(encryption.decrypt, container, [vendor.keys]) == "undecryptable"
