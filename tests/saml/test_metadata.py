import io
import re
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mylib.errors import Refusal
from mylib.protocols.saml import aggregates, metadata, names, signatures, xml
from tests.support.machine import sample
from tests.support.saml import SampleVendor, key_pair, xmlsec1

SAML1_POST = "urn:oasis:names:tc:SAML:1.0:profiles:browser-post"
EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
INCLUSIVE = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
FEDERATION = """<m:EntitiesDescriptor xmlns:m="{md}" xmlns:x="urn:example" xmlns:unused="urn:unused"
 ID="all" x:note="a &amp; &#10; b">
<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo>
<CanonicalizationMethod Algorithm="{form}"/>
<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>
<Reference URI="{uri}"><Transforms>
<Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/>
<Transform Algorithm="{form}">{prefixes}</Transform></Transforms>
<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><DigestValue/>
</Reference></SignedInfo><SignatureValue/></Signature> &#13; <!-- a comment -->
<m:Extensions><x:publisher>联盟 &lt;&gt;</x:publisher></m:Extensions>
<m:EntityDescriptor entityID="first"/>
<EntitiesDescriptor xmlns="{md}" Name="inner"> <EntityDescriptor entityID="second" x:a="b"/>
<EntitiesDescriptor/> </EntitiesDescriptor>
<n:EntityDescriptor xmlns:n="{md}" entityID="third"><m:Extensions/></n:EntityDescriptor>
</m:EntitiesDescriptor>"""


def provider(children, protocols=names.PROTOCOL):
    return metadata.read_service_provider(
        xml.parse(
            f'<EntityDescriptor xmlns="{names.METADATA}" entityID="urn:example:sp">'
            f'<SPSSODescriptor protocolSupportEnumeration="{protocols}">{children}'
            "</SPSSODescriptor></EntityDescriptor>".encode()
        )
    )


def consumer(binding, location, extra=""):
    return f'<AssertionConsumerService Binding="{binding}" Location="{location}" {extra}/>'


def key(certificate, use=""):
    return (
        f'<KeyDescriptor {use}><KeyInfo xmlns="{names.XMLDSIG}"><X509Data><X509Certificate>\n'
        f"{certificate}\n</X509Certificate></X509Data></KeyInfo></KeyDescriptor>"
    )


def entity_ids(data, *arguments):
    return aggregates.read_entities(io.BytesIO(data), lambda e: e.get("entityID"), *arguments)


def test_a_saml_1_default_address_is_passed_over():
    read = provider(
        consumer(SAML1_POST, "https://v.example/old", 'isDefault="true"')
        + consumer(names.POST, "https://v.example/never", 'isDefault="false"')
        + consumer(names.POST, "https://v.example/new")
    )
    assert [each.location[18:] for each in read.consumers] == ["new", "never"]


def test_saml_1_metadata_is_refused_as_such():
    with pytest.raises(Refusal, match="SAML 1 only"):
        provider(consumer(SAML1_POST, "https://v.example/"), "urn:oasis:names:tc:SAML:1.1:protocol")


@pytest.mark.parametrize(
    "location", ["javascript:alert(1)", "https://a.example/ b", "https://a;b/", "https://a:x/", ""]
)
def test_only_web_addresses_are_endpoints(location):
    with pytest.raises(Refusal, match="no SAML 2 return address"):
        provider(consumer(names.POST, location))


def test_a_key_without_a_use_serves_both():
    one, two, three = (key_pair(name).certificate for name in ("idp", "other", "third"))
    keys = key(one) + key("damaged") + key(two) + key(three, 'use="signing"')
    read = provider(keys + consumer(names.POST, "https://v.example/"))
    assert read.signing_certificates == (one, two, three)
    assert read.encryption_certificates == (one, two)


def test_what_we_publish_reads_back():
    vendor = SampleVendor(signs_requests=True, name_id_formats=(names.TRANSIENT,))
    assert metadata.read_service_provider(xml.parse(vendor.metadata)) == vendor.provider


@pytest.mark.parametrize("name", ["proquest", "wiley", "springer", "ieee"])
def test_real_vendors_are_answered_by_saml_2_post(name):
    with sample(f"sp-{name}.xml").open("rb") as file:
        [read] = aggregates.read_entities(file, metadata.read_service_provider)
    assert read.consumers[0].binding == names.POST


def test_the_saml_1_sample_is_refused_as_such():
    with sample("sp-saml1-only.xml").open("rb") as file, pytest.raises(Refusal, match="SAML 1"):
        aggregates.read_entities(file, metadata.read_service_provider)


def test_every_provider_in_a_real_federation_is_read_or_refused_with_a_reason():
    def outcome(entity):
        try:
            return metadata.read_service_provider(entity) and "read"
        except Refusal as refusal:
            return refusal.code

    with sample("federation.xml").open("rb") as file:
        outcomes = Counter(aggregates.read_entities(file, outcome))
    del outcomes["wrong_role"]
    assert outcomes.total() == 262
    assert set(outcomes) <= {"read", "saml1_only", "no_endpoint"}
    assert outcomes["read"] > 250


@pytest.mark.peer
@pytest.mark.parametrize(
    ("form", "uri", "prefixes"),
    [
        (EXCLUSIVE, "#all", ""),
        (EXCLUSIVE, "", f'<InclusiveNamespaces xmlns="{EXCLUSIVE}" PrefixList="unused"/>'),
        (INCLUSIVE, "#all", ""),
    ],
)
def test_a_federation_signed_by_xmlsec1_is_checked_while_it_streams(form, uri, prefixes):
    signer = key_pair("idp")
    template = FEDERATION.format(md=names.METADATA, form=form, uri=uri, prefixes=prefixes)
    data = xmlsec1(
        "sign",
        template.encode(),
        *("--id-attr:ID", "EntitiesDescriptor"),
        files={"--privkey-pem": signer.private_pem},
    ).stdout
    assert entity_ids(data, signer.certificate) == ["first", "second", "third"]
    with pytest.raises(Refusal, match="does not match"):
        entity_ids(data, key_pair("other").certificate)
    for old, new in (b"second", b"other"), (b"inner", b"x"), (b'ID="all"', b'ID="all" a="b"'):
        with pytest.raises(Refusal, match="does not match"):
            entity_ids(data.replace(old, new), signer.certificate)


def test_a_signed_file_of_many_chunks_holds_and_a_cut_one_does_not():
    signer = key_pair("idp")
    group = xml.new("md:EntitiesDescriptor", ID="all")
    for number in range(3000):
        xml.add(group, "md:EntityDescriptor", entityID=f"sp{number}").tail = " " * (number % 97)
    data = xml.serialise(signatures.sign(group, signer))
    assert len(entity_ids(data, signer.certificate)) == 3000
    with pytest.raises(Refusal, match="well-formed"):
        entity_ids(data[:-30], signer.certificate)


@cache
def signed_federation():
    group = xml.new("md:EntitiesDescriptor", ID="all")
    xml.add(group, "md:EntityDescriptor", entityID="first")
    xml.add(xml.add(group, "md:EntitiesDescriptor"), "md:EntityDescriptor", entityID="second")
    return xml.serialise(signatures.sign(group, key_pair("idp")))


@pytest.mark.parametrize("is_signer_named", [True, False])
@pytest.mark.parametrize("rest", [b"<a/>", b"<a></a>", None])
def test_an_undefined_entity_does_not_end_the_file_unchecked(is_signer_named, rest):
    start = signed_federation().replace(b"first", b"altered").rpartition(b"</")[0] + b"&nbsp;"
    data = start.ljust(65536) + (rest or signed_federation())
    with pytest.raises(Refusal, match=r"well-formed.*nbsp"):
        entity_ids(data, key_pair("idp").certificate if is_signer_named else "")


def test_a_signature_that_was_never_finished_does_not_hold(monkeypatch):
    pieces = aggregates._pieces
    monkeypatch.setattr(aggregates, "_pieces", lambda *given: islice(pieces(*given), 3))
    with pytest.raises(Refusal, match="does not match"):
        entity_ids(signed_federation(), key_pair("idp").certificate)


INSERTIONS = [
    *(b"", b"x", b"'", b"&x;", b"<!--", b"<![CDATA[", b"<?x ?>", b"<x:y/>", b' x:y="z"'),
    *(b' xmlns="urn:x"', b' xmlns:md="urn:x"', b' xmlns:x="y"', b"<a/>", b"<ds:Signature/>"),
    *(b"<md:EntitiesDescriptor>", b"</md:EntitiesDescriptor>", b" " * 65536),
    b'<md:EntityDescriptor entityID="added"/>',
]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 60), st.sampled_from(INSERTIONS)), max_size=3))
def test_no_edit_of_a_signed_federation_changes_what_is_read(edits):
    parts = re.split(b"(/?>)", signed_federation())
    for place, insertion in edits:
        parts.insert(place, insertion)
    with suppress(Refusal):
        assert entity_ids(b"".join(parts), key_pair("idp").certificate) == ["first", "second"]


@pytest.mark.parametrize("children", ["", "<EntityDescriptor/>", "<EntitiesDescriptor/>"])
@pytest.mark.parametrize("root", ["EntitiesDescriptor", "EntityDescriptor"])
def test_unsigned_metadata_is_refused_when_a_signer_is_named(root, children):
    data = f'<{root} xmlns="{names.METADATA}">{children}</{root}>'.encode()
    with pytest.raises(Refusal, match="signature is required"):
        entity_ids(data, key_pair("idp").certificate)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<!DOCTYPE a><EntitiesDescriptor {}/>", "DTD"),
        ('<EntitiesDescriptor {} validUntil="2001-01-01T00:00:00Z"/>', "expired"),
        ("<EntityDescriptor {}>" + f"<a>{' ' * 9000}</a>" * 300, "An entity .* 2 MB"),
        ("<EntitiesDescriptor {}>" + f"<a>{' ' * 9000}</a>" * 400, "limit is 3 MB"),
        ("<!DOCTYPE a [<?x ' ?>]><EntitiesDescriptor {}/>", "DTD"),
        ("<a/>", "not SAML 2 metadata"),
        ("<html/>", "not SAML 2 metadata"),
        ("", "well-formed"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_metadata_is_refused_with_its_cause(text, cause):
    with pytest.raises(Refusal, match=cause):
        entity_ids(text.format(f'xmlns="{names.METADATA}"').encode(), "", 3 * 10**6)


def test_the_entities_of_an_expired_inner_group_are_left_out():
    root = xml.new("md:EntitiesDescriptor")
    for year in ("2001", "9001"):
        group = xml.add(root, "md:EntitiesDescriptor", validUntil=f"{year}-01-01T00:00:00Z")
        xml.add(group, "md:EntityDescriptor", entityID=year)
    assert entity_ids(xml.serialise(root)) == ["9001"]
