from urllib.parse import parse_qs, urlsplit
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mylib.errors import Refusal
from mylib.protocols import cas
from tests.support.saml import assert_valid

PREFIX = "https://vendor.example/app"
NAMES = {"cas": "http://www.yale.edu/tp/cas"}


@pytest.mark.parametrize(
    "url",
    [
        "https://vendor.example/app",
        "https://vendor.example/app/",
        "https://VENDOR.example:443/app/deep/page?x=1&y=a b#top",
        "https://vendor.example/app?next=../x",
        "https://vendor.example/%61pp/期刊",
    ],
)
def test_addresses_under_the_prefix_match(url):
    assert cas.closest_prefix(url, [PREFIX]) == PREFIX


@pytest.mark.parametrize(
    "url",
    [
        "https://vendor.example.other.example/app",
        "https://othervendor.example/app",
        "https://sub.vendor.example/app",
        "https://vendor.example:8443/app",
        "https://vendor.example:0/app",
        "http://vendor.example/app",
        "https://vendor.example/application",
        "https://other.example/https://vendor.example/app",
        "https://other.example#https://vendor.example/app",
    ],
)
def test_look_alikes_do_not_match(url):
    assert cas.closest_prefix(url, [PREFIX]) is None


@pytest.mark.parametrize(
    "url",
    [
        "",
        "vendor.example/app",
        "//vendor.example/app",
        "javascript://vendor.example/app",
        "https://vendor.example@other.example/app",
        "https://other.example\\@vendor.example/app",
        "https://vеndor.example/app",
        "https://vendor.example:99999/app",
        "https://vendor.example/app/../admin",
        "https://vendor.example/app/%2e%2E/admin",
        "https://vendor.example/app/..;/admin",
        "https://vendor.example/app/..\\admin",
        "https://vendor.example/app/.\t./admin",
        "https://vendor.example/app\r\nSet-Cookie: a=b",
        "https://vendor.example/app/\ud800",
        "https://vendor.example/app/" + "x" * 5000,
    ],
    ids=lambda url: ascii(url[:60]),
)
def test_ambiguous_addresses_are_refused(url):
    with pytest.raises(Refusal) as refused:
        cas.closest_prefix(url, [PREFIX])
    assert refused.value.code == "bad_service"


def test_the_longest_prefix_wins():
    prefixes = ["https://vendor.example", PREFIX, "https://vendor.example/app/b"]
    assert cas.closest_prefix("https://vendor.example/app/a", prefixes) == PREFIX


def test_a_prefix_may_name_parameters():
    prefix = "https://vpn.example/login?cas=true"
    assert cas.closest_prefix(prefix + "&lang=zh", [prefix]) == prefix
    assert cas.closest_prefix(prefix + "ly", [prefix]) is None


@pytest.mark.parametrize(
    ("service", "expected"),
    [
        ("https://v.example/a", "https://v.example/a?ticket=ST-1"),
        ("https://v.example/a?b=c%20d", "https://v.example/a?b=c%20d&ticket=ST-1"),
        ("https://v.example/é#x?y", "https://v.example/%C3%A9?ticket=ST-1#x?y"),
    ],
)
def test_the_ticket_joins_the_query(service, expected):
    assert cas.redirect_url(service, "ST-1") == expected


@given(st.text("/\\@:.?#%2e&=; 刊ab", max_size=12))
def test_a_matching_service_is_sent_to_the_vendors_host_and_is_still_the_same_service(tail):
    url = "https://vendor.example" + tail
    try:
        matched = cas.closest_prefix(url, ["https://vendor.example"])
    except Refusal:
        return
    if matched:
        location = urlsplit(cas.redirect_url(url, "ST-1"))
        assert location.hostname == "vendor.example"
        assert parse_qs(location.query)["ticket"] == ["ST-1"]
        assert cas.Service.parse(cas.redirect_url(url)) == cas.Service.parse(url)


def test_a_logout_notice_fits_the_oasis_schema():
    (notice,) = parse_qs(cas.logout_notice("someone", "ST-1"))[b"logoutRequest"]
    assert_valid(notice)


def test_values_stay_text_in_well_formed_xml():
    reply = cas.success_xml("a&b", {"displayName": ["René <&> 王", "nul\0"]})
    root = ElementTree.fromstring(reply)
    assert root.findtext(".//cas:user", namespaces=NAMES) == "a&b"
    values = [value.text for value in root.iterfind(".//cas:displayName", NAMES)]
    assert values == ["René <&> 王", "nul\ufffd"]
