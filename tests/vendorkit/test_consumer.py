import copy
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

import pytest

from mylib.errors import Refusal
from mylib.protocols.saml import bindings, encryption, names, sign_on, signatures, xml
from mylib.protocols.saml.consumer import Consumer
from mylib.protocols.saml.keys import KeyPair
from mylib.protocols.saml.messages import NameId
from mylib.protocols.saml.metadata import Endpoint, IdentityProvider, ServiceProvider
from tests.support.saml import assert_valid

LIBRARY = "https://library.example/saml/metadata"
LIBRARY_KEYS, VENDOR_KEYS = KeyPair.generate("library"), KeyPair.generate("vendor")
RETURN = Endpoint(names.POST, "https://vendor.example/back")
VENDOR = ServiceProvider(entity_id="https://vendor.example", consumers=(RETURN,))
CONSUMER = Consumer(
    VENDOR.entity_id,
    RETURN.location,
    VENDOR_KEYS,
    IdentityProvider(
        entity_id=LIBRARY,
        signing_certificates=(LIBRARY_KEYS.certificate,),
        sign_on_services=(Endpoint(names.REDIRECT, "https://library.example/sso"),),
    ),
)


def find(element, path):
    return element.find(f".//{path}", names.PREFIXES)


def unsigned_response(request_id="_asked"):
    attribute = sign_on.Attribute("urn:example:name", "name", ["王 & René\r\nx"])
    subject = sign_on.Subject(NameId("someone"), "index", datetime.now(UTC), [attribute])
    request = sign_on.SignOnRequest(RETURN, request_id)
    response = sign_on.success(LIBRARY, LIBRARY_KEYS, VENDOR, request, subject)
    find(response, "saml:Assertion").remove(find(response, "ds:Signature"))
    return response


def signed(response, keys=LIBRARY_KEYS):
    signatures.sign(find(response, "saml:Assertion"), keys)
    return response


def encrypted(response):
    assertion = find(response, "saml:Assertion")
    data = encryption.encrypt(assertion, VENDOR_KEYS.certificate)
    response.remove(assertion)
    xml.add(response, "saml:EncryptedAssertion").append(data)
    return response


def refusal(response, request_id="_asked"):
    with pytest.raises(Refusal) as refused:
        CONSUMER.accept(response, request_id)
    return refused.value.code


def minutes_from_now(minutes):
    return xml.instant(datetime.now(UTC) + timedelta(minutes=minutes))


def test_the_request_is_signed_and_names_the_return_address():
    url = CONSUMER.request_url("_asked", "state", passive=True, force=True)
    element = bindings.read_redirect(urlsplit(url).query).verified([VENDOR_KEYS.certificate])
    request = sign_on.read_authn_request(element, "https://library.example/sso", VENDOR)
    assert request == sign_on.SignOnRequest(RETURN, "_asked", passive=True, force=True)


def test_the_request_fits_the_oasis_schema():
    url = CONSUMER.request_url("_asked", passive=True, force=True)
    assert_valid(xml.serialise(bindings.read_redirect(urlsplit(url).query).element))


@pytest.mark.parametrize(
    "protect",
    [
        signed,
        lambda response: encrypted(signed(response)),
        lambda response: signatures.sign(response, LIBRARY_KEYS),
        lambda response: signatures.sign(encrypted(response), LIBRARY_KEYS),
    ],
)
def test_either_signature_will_do_encrypted_or_not(protect):
    assertion = CONSUMER.accept(protect(unsigned_response()), "_asked")
    assert assertion.name_id.value == "someone"
    assert assertion.attributes["name"] == assertion.attributes["urn:example:name"]
    assert assertion.attributes["name"] == ("王 & René\r\nx",)
    assert assertion.expires > datetime.now(UTC)


def test_a_missing_foreign_or_broken_signature_is_refused():
    assert refusal(unsigned_response()) == "unsigned"
    assert refusal(encrypted(unsigned_response())) == "bad_signature"
    assert refusal(signed(unsigned_response(), VENDOR_KEYS)) == "bad_signature"
    altered = signed(unsigned_response())
    find(altered, "saml:NameID").text = "someone else"
    assert refusal(altered) == "bad_signature"


def test_a_signed_assertion_vouches_for_no_other():
    response = signed(unsigned_response())
    genuine = find(response, "saml:Assertion")
    other = copy.deepcopy(genuine)
    find(other, "saml:NameID").text = "someone else"
    response.append(other)
    assert refusal(response) == "malformed"
    xml.add(other, "saml:Advice").append(genuine)
    assert refusal(response) == "wrapped_signature"


@pytest.mark.parametrize(
    ("path", "attribute", "value", "code"),
    [
        ("saml:Assertion/saml:Issuer", None, "https://other.example", "wrong_issuer"),
        ("saml:Issuer", None, "https://other.example", "wrong_issuer"),
        ("saml:Audience", None, "https://other.example", "misaddressed"),
        ("saml:SubjectConfirmation", "Method", "urn:example:other", "misaddressed"),
        ("saml:SubjectConfirmationData", "Recipient", "https://other.example", "misaddressed"),
        ("saml:SubjectConfirmationData", "InResponseTo", "_other", "unrequested"),
        ("saml:SubjectConfirmationData", "NotOnOrAfter", -10, "expired"),
        ("saml:Conditions", "NotOnOrAfter", -10, "expired"),
        ("saml:Conditions", "NotBefore", 30, "expired"),
        ("saml:Conditions", "NotBefore", "soon", "malformed"),
        ("saml:Assertion", "IssueInstant", -30, "expired"),
        ("samlp:StatusCode", "Value", names.RESPONDER, "declined"),
    ],
)
def test_each_field_is_checked(path, attribute, value, code):
    response = unsigned_response()
    if attribute:
        text = minutes_from_now(value) if isinstance(value, int) else value
        find(response, path).set(attribute, text)
    else:
        find(response, path).text = value
    assert refusal(signed(response)) == code


@pytest.mark.parametrize(
    ("path", "code"),
    [
        ("saml:Conditions", "misaddressed"),
        ("saml:Subject", "misaddressed"),
        ("saml:AuthnStatement", "malformed"),
    ],
)
def test_leaving_a_part_out_does_not_skip_its_check(path, code):
    response = unsigned_response()
    find(response, "saml:Assertion").remove(find(response, path))
    assert refusal(signed(response)) == code


def test_a_response_for_another_address_is_refused():
    response = signed(unsigned_response())
    response.set("Destination", "https://other.example")
    assert refusal(response) == "misaddressed"


def test_requested_and_unrequested_responses_cannot_stand_in_for_each_other():
    assert CONSUMER.accept(signed(unsigned_response("")), "").session_index == "index"
    assert refusal(signed(unsigned_response(""))) == "unrequested"
    stripped = signed(unsigned_response())
    del stripped.attrib["InResponseTo"]
    assert refusal(stripped, "") == "unrequested"
