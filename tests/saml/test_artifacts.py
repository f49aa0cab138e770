import copy
from concurrent.futures import ThreadPoolExecutor

import pytest

from mylib.protocols.saml import xml
from tests.support.saml import (
    SampleVendor,
    add_vendor,
    call,
    failures,
    find,
    key_pair,
    query_of,
    status_in,
)

pytestmark = pytest.mark.stores


def artifact_for(client, vendor, **asked):
    location = client.get(vendor.sign_on_url(AssertionConsumerServiceIndex="2", **asked)).location
    return query_of(location)["SAMLart"]


def redeem(portal, vendor, artifact):
    """The stored Response, or None."""
    answer = call(portal, "/saml/artifact", vendor.resolve_request(artifact))
    return next(iter(find(answer, "samlp:Response")), None)


def test_an_artifact_is_good_once(portal, vendor, ann):
    artifact = artifact_for(ann, vendor)
    assert find(redeem(portal, vendor, artifact), "saml:Assertion/ds:Signature")
    assert redeem(portal, vendor, artifact) is None
    assert redeem(portal, vendor, "unheard of") is None
    assert failures(portal) == ["replayed_ticket", "unknown_ticket"]


def test_of_racing_redemptions_one_wins(portal, vendor, ann):
    artifact = artifact_for(ann, vendor)
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: redeem(portal, vendor, artifact), range(8)))
    assert sum(answer is not None for answer in answers) == 1


def test_another_vendor_can_neither_redeem_nor_spoil_it(portal, vendor, ann):
    other = SampleVendor("https://other.example")
    add_vendor(portal, other.metadata, "maps")
    artifact = artifact_for(ann, vendor)
    assert redeem(portal, other, artifact) is None
    assert redeem(portal, vendor, artifact) is not None
    assert failures(portal) == ["foreign_ticket"]


@pytest.mark.parametrize(
    ("meanwhile", "cause"),
    [
        (lambda portal, ann: portal.travel(61), "expired_ticket"),
        (lambda portal, ann: ann.press("/logout"), "void_ticket"),
        (lambda portal, ann: portal.command("reader", "disable", "ann"), "void_ticket"),
        (lambda portal, ann: portal.command("revoke", "maps", "--role", "verified"), "void_ticket"),
    ],
    ids=["expiry", "sign-out", "disabling", "one database revoked"],
)
def test_what_voids_an_artifact(portal, vendor, ann, meanwhile, cause):
    portal.add_database("maps", access="saml", vendor=vendor.entity_id)
    artifact = artifact_for(ann, vendor)
    meanwhile(portal, ann)
    assert redeem(portal, vendor, artifact) is None
    assert failures(portal) == [cause]


def test_only_the_vendors_own_signature_redeems_it(portal, vendor, ann):
    artifact = artifact_for(ann, vendor)
    unsigned = vendor.resolve_request(artifact)
    unsigned.remove(find(unsigned, "ds:Signature")[0])
    impostor = SampleVendor()
    impostor.keys = key_pair("other")
    genuine = vendor.resolve_request("another artifact")
    wrapped = copy.deepcopy(genuine)
    find(wrapped, "samlp:Artifact")[0].text = artifact
    xml.add(wrapped, "samlp:Extensions").append(genuine)

    for request in (unsigned, impostor.resolve_request(artifact), wrapped):
        assert call(portal, "/saml/artifact", request, 403).tag == xml.tag("soap:Fault")
    portal.client().post("/saml/artifact", b"<!DOCTYPE a><a/>", content_type="text/xml", status=400)
    assert failures(portal) == ["unsigned", "bad_signature", "wrapped_signature", "dtd"]
    assert redeem(portal, vendor, artifact) is not None


def test_a_refusal_travels_by_artifact_too(portal, vendor):
    artifact = artifact_for(portal.client(), vendor, IsPassive="true")
    assert status_in(redeem(portal, vendor, artifact)) == ["Responder", "NoPassive"]
    assert redeem(portal, vendor, artifact) is None
