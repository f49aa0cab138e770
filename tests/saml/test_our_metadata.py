"""What a federation asks for at registration."""

import pytest
from lxml import etree
from saml2 import attribute_converter, mdstore

from mylib.i18n import _
from mylib.protocols.saml import names
from mylib.services.branding import change_identity
from mylib.services.images import store_image
from tests.support.federations import old_provider_metadata
from tests.support.pictures import picture
from tests.support.saml import assert_valid, find
from tests.support.vendors import manager_of

PAGE = "/manage/vendors/our-metadata"
CONTACTS = {
    f"saml.contact_{kind}": f"{kind}@library.example"
    for kind in ("technical", "administrative", "security")
}


def missing(manager):
    return {
        each.text: each.a and each.a["href"] for each in manager.get(PAGE).html.select(".notice li")
    }


def claims(metadata):
    return {
        each.get("Name"): [value.text for value in each]
        for each in find(metadata, "md:Extensions/mdattr:EntityAttributes/saml:Attribute")
    }


@pytest.mark.peer
def test_both_roles_say_all_that_is_asked_for_and_are_valid(make_portal, tmp_path):
    (tmp_path / "campus.xml").write_bytes(old_provider_metadata())
    portal = make_portal(
        {
            **CONTACTS,
            "url": "https://portal.library.example",
            "name_zh": "示例图书馆",
            "privacy_url": "https://library.example/privacy?a=1&b=2",
            "authenticators": "local saml",
            "upstream_saml.metadata": tmp_path / "campus.xml",
            "saml.organisation": "Books & <Maps> Trust",
            "saml.description": "A sample.",
            "saml.sirtfi": "true",
            "saml.categories": "anonymous, pseudonymous",
        }
    )
    portal.run(
        lambda work: change_identity(
            work, _("Settings"), logo=store_image(work, picture(size=(80, 60)), 640, 160)
        )
    )
    for address in ("/login/saml/metadata", "/saml/metadata"):
        data = portal.client().get(address).body
        assert_valid(data)
        metadata = etree.fromstring(data)
        shown = find(metadata, "//mdui:DisplayName")
        assert {each.get(names.XML_LANG): each.text for each in shown} == {
            "en": "Sample Library",
            "zh": "示例图书馆",
        }
        assert find(metadata, "//md:OrganizationName/text()")[0] == "Books & <Maps> Trust"
        assert find(metadata, "//mdui:PrivacyStatementURL/text()")[0].endswith("?a=1&b=2")
        [logo] = find(metadata, "//mdui:Logo[@width=80 and @height=60]/text()")
        assert portal.client().get(logo).content_type.startswith("image/")
        assert portal.client().get(find(metadata, "*/@errorURL")[0]).content_type == "text/html"
        contacts = {
            each.get("{http://refeds.org/metadata}contactType", each.get("contactType")): each[
                -1
            ].text
            for each in find(metadata, "md:ContactPerson")
        }
        assert contacts == {
            "technical": "mailto:technical@library.example",
            "administrative": "mailto:administrative@library.example",
            "http://refeds.org/metadata/contactType/security": "mailto:security@library.example",
        }
        assert claims(metadata)[names.CERTIFICATION] == ["https://refeds.org/sirtfi"]
        assert (names.CATEGORY_SUPPORT in claims(metadata)) == (address == "/saml/metadata")

    store = mdstore.MetadataStore(attribute_converter.ac_factory(), None)
    store.load("inline", data.decode())
    assert store.supported_entity_categories(metadata.get("entityID")) == [
        "https://refeds.org/category/anonymous",
        "https://refeds.org/category/pseudonymous",
    ]
    manager = manager_of(portal)
    assert missing(manager) == {}
    manager.get(PAGE).mustcontain("has all that federations", "include eduPersonAssurance")


def test_the_page_leads_to_what_is_missing_and_nothing_is_claimed_unasked(portal, manager):
    def published():
        return etree.fromstring(manager.get("/saml/metadata").body)

    assert claims(published()) == {}
    lacking = missing(manager)
    assert list(lacking) == [
        "An address with https",
        "Logo",
        "Technical contact",
        "Administrative contact",
        "Security contact",
    ]
    manager.get(lacking["Logo"])
    manager.submit(lacking["Security contact"], **{"saml.sirtfi": True})
    assert claims(published()) == {}
    manager.get(PAGE).mustcontain("until there is a security contact")
    manager.submit(lacking["Security contact"], **CONTACTS)
    assert claims(published()) == {names.CERTIFICATION: [names.SIRTFI]}
    assert list(missing(manager)) == ["An address with https", "Logo"]


def test_a_chinese_name_is_not_called_english(make_portal):
    portal = make_portal({"name": "示例图书馆"})
    metadata = etree.fromstring(portal.client().get("/saml/metadata").body)
    assert find(metadata, "//mdui:DisplayName/@xml:lang") == ["zh"]
    assert "Name in English" in missing(manager_of(portal))
