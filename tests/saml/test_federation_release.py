"""What a federation's vendors ask for, and what they get."""

import random
from collections import Counter
from urllib.parse import urlsplit

import pytest
from lxml import etree
from webtest import Upload

from mylib.protocols.saml import names, xml
from mylib.protocols.saml.aggregates import read_entities
from mylib.protocols.saml.metadata import Endpoint, RequestedAttribute, read_service_provider
from mylib.services.vendors import attributes
from mylib.services.vendors.attributes import ATTRIBUTES, PERSONAL
from mylib.services.vendors.personal_details import split_name
from mylib.services.vendors.release import COMMON_TERMS
from mylib.services.vendors.tracing import readers_behind
from tests.support.machine import sample
from tests.support.saml import (
    SampleVendor,
    add_vendor,
    attributes_in,
    find,
    posted_message,
    status_in,
)
from tests.support.vendors import link

USUAL = {"pairwise-id", "eduPersonScopedAffiliation", "eduPersonEntitlement"}


def asking(*wanted, **metadata):
    requested = (RequestedAttribute(attributes.uri_of(name), "", True) for name in wanted)
    return SampleVendor(requested=tuple(requested), **metadata)


def sent(reader, database="journals"):
    return attributes_in(posted_message(reader.get(f"/go/{database}")))


def agree(reader, database="journals"):
    question = reader.get(f"/go/{database}").location
    shown = [each["value"] for each in reader.get(question).html("input", {"name": "shown"})]
    reader.press(question, answer="share", shown=shown)


@pytest.fixture(scope="module")
def real_providers():
    def read(entity):
        is_usable = find(entity, "md:SPSSODescriptor[contains(@protocolSupportEnumeration, '2.0')]")
        return read_service_provider(entity) if is_usable else None

    with sample("federation.xml").open("rb") as file:
        return read_entities(file, read)


def test_a_real_federations_vendors_get_the_opaque_attributes_that_they_require(real_providers):
    required = Counter()
    for provider in real_providers:
        needs = {wish.name for wish in attributes.wishes_of(provider) if wish.is_required}
        proposed = set(attributes.proposed_attributes(provider))
        assert needs & ATTRIBUTES.keys() - PERSONAL.keys() <= proposed
        assert proposed.isdisjoint(PERSONAL)
        required.update(needs)
    assert required["eduPersonTargetedID"] >= 177
    assert required["eduPersonPrincipalName"] >= 64


def test_opaque_attributes_go_at_once_and_personal_ones_need_manager_and_reader(
    portal, manager, ann
):
    vendor = asking("urn:mace:dir:attribute-def:eduPersonTargetedID", "mail", "urn:x:shoe-size")
    page = add_vendor(portal, vendor.metadata)
    assert set(sent(ann)) == USUAL | {"eduPersonTargetedID"}
    manager.get(page).mustcontain("requires personal details", "Not sent until", "do not have it")
    manager.get(f"{page}/settings").mustcontain("if the reader agrees. The vendor requires it.")
    manager.submit(f"{page}/settings", attributes=["mail"])
    manager.get(page).mustcontain("Sent if the reader agrees", no="requires personal details")
    agree(ann)
    assert sent(ann) == {"mail": ["ann@example.org"]}


def test_new_metadata_changes_nothing_for_a_vendor_that_is_already_added(vendor, manager, ann):
    before = sent(ann)
    later = asking("eduPersonTargetedID", categories=(names.CATEGORIES["anonymous"],))
    manager.submit(f"{vendor.path}/metadata", file=Upload("sp.xml", later.metadata))
    assert sent(ann) == before


@pytest.mark.parametrize(
    ("metadata", "at_once", "awaited"),
    [
        (
            {"categories": (names.CATEGORIES["pseudonymous"],)},
            USUAL | {"schacHomeOrganization", "eduPersonAssurance"},
            set(),
        ),
        (
            {"categories": (names.CATEGORIES["personalized"],)},
            USUAL | {"schacHomeOrganization", "eduPersonAssurance"},
            {"subject-id", "mail", "displayName", "givenName", "sn"},
        ),
        ({"subject_id": "any"}, USUAL, set()),
        ({"subject_id": "pairwise-id"}, USUAL, set()),
        ({"subject_id": "subject-id"}, USUAL, {"subject-id"}),
        ({"subject_id": "none"}, USUAL - {"pairwise-id"}, set()),
    ],
)
def test_categories_and_subject_id_requirements_give_their_bundles(metadata, at_once, awaited):
    provider = read_service_provider(xml.parse(SampleVendor(**metadata).metadata))
    assert set(attributes.proposed_attributes(provider)) == at_once
    assert {wish.name for wish in attributes.wishes_of(provider)} - at_once == awaited


def test_an_anonymous_vendor_gets_no_lasting_id(portal, manager, ann):
    category = (names.CATEGORIES["anonymous"],)
    vendor = asking("eduPersonTargetedID", categories=category, name_id_formats=(names.PERSISTENT,))
    page = add_vendor(portal, vendor.metadata)
    link(portal, vendor.entity_id, ann="A1")
    first, second = (
        posted_message(each.get("/go/journals")) for each in (ann, portal.client("ann"))
    )
    assert attributes_in(first) == {
        "eduPersonScopedAffiliation": ["member@127.0.0.1"],
        "eduPersonEntitlement": [COMMON_TERMS],
        "schacHomeOrganization": ["127.0.0.1"],
    }
    assert find(first, "//saml:NameID/@Format") == [names.TRANSIENT]
    assert find(first, "//saml:NameID/text()") != find(second, "//saml:NameID/text()")
    asked = ann.get(vendor.sign_on_url(policy={"Format": names.PERSISTENT}))
    assert status_in(posted_message(asked)) == ["Requester", "InvalidNameIDPolicy"]
    refused = manager.submit(f"{page}/settings", attributes=["pairwise-id"], status=400)
    refused.mustcontain("cannot be given pairwise-id")


def test_the_further_attributes_and_a_vendors_own_can_be_released(make_portal):
    portal = make_portal({"scope": "library.example", "saml.assurance": "true"})
    portal.add_reader("boss", "manager")
    portal.add_reader("ann", "verified", name="欧阳小安", email="ann@example.org")
    portal.add_reader("reg", "registered", self_registered=True)
    chosen = ("schacHomeOrganization", "eduPersonAssurance", "givenName", "sn")
    chosen += ("subject-id", "eduPersonPrincipalName")
    page = add_vendor(portal, SampleVendor().metadata, roles=("registered",))
    add_vendor(portal, SampleVendor("https://b.example").metadata, "maps", {"attributes": chosen})
    manager, ann, reg = map(portal.client, ("boss", "ann", "reg"))
    for bad, cause in ("customerId", "line 1 as name"), ("a=1\nMail = x", "work out Mail"):
        manager.submit(f"{page}/settings", fixed_attributes=bad, status=400).mustcontain(cause)
    fixed = "customerId ＝ <A&1>\r\n\r\nurn:x:site=a=b\nurn:x:site = 北京"
    manager.submit(f"{page}/settings", attributes=list(chosen), fixed_attributes=fixed)

    for reader, database in (ann, "journals"), (ann, "maps"), (reg, "journals"):
        agree(reader, database)
    response = posted_message(ann.get("/go/journals"))
    [shared] = sent(ann, "maps")["subject-id"]
    assert attributes_in(response) == {
        "schacHomeOrganization": ["library.example"],
        "eduPersonAssurance": [names.ASSURANCE + each for each in ("", "/ID/unique", "/IAP/low")],
        "givenName": ["小安"],
        "sn": ["欧阳"],
        "subject-id": [shared],
        "eduPersonPrincipalName": ["ann@library.example"],
        "customerId": ["<A&1>"],
        "urn:x:site": ["a=b", "北京"],
    }
    assert find(response, "//*[@Name='customerId']/@NameFormat") == [names.BASIC_NAME_FORMAT]
    assert portal.run(lambda work: readers_behind(work, shared)[0].reader.login) == "ann"
    unchecked = sent(reg)
    assert unchecked["eduPersonAssurance"] == [names.ASSURANCE]
    assert unchecked["eduPersonPrincipalName"] == unchecked["subject-id"] != [shared]
    manager.submit(f"{page}/preview", login="ann").mustcontain("&lt;A&amp;1&gt;")


def test_assurance_is_not_sent_until_a_manager_claims_it(portal, manager, ann):
    page = add_vendor(portal, asking("eduPersonAssurance").metadata)
    assert set(sent(ann)) == USUAL
    manager.get(page).mustcontain("until the library claims")


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("Ann Marie Lee", ("Ann Marie", "Lee")),
        ("Lee, Ann", ("Ann", "Lee")),
        ("Ludwig van der Berg", ("Ludwig", "van der Berg")),
        ("Van Morrison", ("Van", "Morrison")),
        ("王小明", ("小明", "王")),
        ("山田 太郎", ("太郎", "山田")),
        ("买买提·艾力", ("买买提", "艾力")),
        ("Sukarno", ("", "Sukarno")),
        ("", ("", "")),
    ],
)
def test_a_name_is_split(name, parts):
    assert split_name(name) == parts


def test_a_login_that_we_start_goes_to_the_return_address_nearest_the_database(portal, ann):
    hosts = ("www.press.example", "test.maps.example", "maps.example", "sso.books.example")
    consumers = tuple(Endpoint(names.POST, f"https://{h}/acs", n) for n, h in enumerate(hosts))
    vendor = SampleVendor(consumers=consumers)
    add_vendor(portal, vendor.metadata)
    for number, (own, nearest) in enumerate(
        [("TEST.maps.example", 1), ("www.maps.example", 2), ("books.example", 3), ("x.example", 0)]
    ):
        portal.add_database(
            f"d{number}", access="saml", vendor=vendor.entity_id, url=f"https://{own}/"
        )
        assert ann.get(f"/go/d{number}").forms["onward"].action == consumers[nearest].location
    assert ann.get(vendor.sign_on_url()).forms["onward"].action == consumers[0].location


def test_each_host_of_a_real_vendor_gets_its_own_return_address(real_providers):
    choose, several = random.Random(16), 0
    for provider in real_providers:
        hosts = sorted({urlsplit(each.location).hostname for each in provider.consumers})
        several += len(hosts) > 1
        host = choose.choice(hosts)
        assert urlsplit(provider.consumer_near(f"https://{host}/x").location).hostname == host
    assert several > 100


def test_gcm_can_be_chosen_for_a_vendor_that_names_no_cipher(portal, vendor, manager, ann):
    def cipher():
        response = posted_message(ann.get("/go/journals"))
        assert b"member@" not in etree.tostring(response)
        return find(response, "//xenc:EncryptedData/xenc:EncryptionMethod/@Algorithm")[0]

    manager.submit(f"{vendor.path}/settings", encrypt_assertions=True)
    assert cipher().endswith("#aes128-cbc")
    manager.submit(f"{vendor.path}/settings", assume_gcm=True)
    assert cipher().endswith("#aes128-gcm")
    naming = SampleVendor(ciphers=(names.XMLENC + "aes256-cbc",))
    manager.submit(f"{vendor.path}/metadata", file=Upload("sp.xml", naming.metadata))
    assert cipher().endswith("#aes256-cbc")
