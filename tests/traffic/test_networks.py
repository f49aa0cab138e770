import pytest

from mylib.errors import Refusal
from mylib.services.metering.networks import read_networks, set_networks
from tests.support.radius import add_gateway

INSIDE, EXIT, OUTSIDE, PROXY = "192.0.2.7", "192.0.2.200", "203.0.113.7", "192.0.2.250"


@pytest.fixture
def library(make_portal):
    portal = make_portal({"trusted_proxies": PROXY})
    portal.run(lambda work: set_networks(work, [("192.0.2.0/24", ""), ("2001:db8::/48", "")]))
    add_gateway(portal, exits=[EXIT])
    return portal


@pytest.mark.parametrize(
    ("address", "forwarded_for", "channel"),
    [
        (INSIDE, "", "onsite"),
        (f"::ffff:{INSIDE}", "", "onsite"),
        ("2001:db8::5", "", "onsite"),
        (OUTSIDE, "", "internet"),
        (EXIT, "", "internet"),
        (OUTSIDE, INSIDE, "internet"),
        (EXIT, INSIDE, "internet"),
        (PROXY, INSIDE, "onsite"),
        (PROXY, f"{OUTSIDE}, {INSIDE}:4711", "onsite"),
        (PROXY, f"{INSIDE}, {OUTSIDE}", "internet"),
        (PROXY, "unknown", "internet"),
        (PROXY, "", "internet"),
        (PROXY, PROXY, "internet"),
    ],
)
def test_the_channel_follows_the_nearest_address_that_is_no_proxy(
    library, address, forwarded_for, channel
):
    headers = {"X-Forwarded-For": forwarded_for}
    answer = library.client(address=address).get("/api/v1/databases", headers=headers)
    assert answer.json["channel"] == channel


def test_managers_are_told_of_a_proxy_that_names_no_reader(library):
    library.add_reader("maria", "manager")
    manager, warning = library.client("maria", PROXY), "did not say where"
    assert warning in manager.get("/manage/networks")
    assert warning not in manager.get("/manage/networks", headers={"X-Forwarded-For": INSIDE})


def test_on_site_a_vpn_database_opens_directly_and_on_site_ones_appear(library):
    library.add_database("atlas", access="vpn", gateway="vpn")
    library.add_database("archive", onsite_only=True)
    library.add_reader("vera", "verified")
    inside, tunnelled = library.client("vera", INSIDE), library.client("vera", EXIT)
    assert inside.get("/go/atlas").location == "https://atlas.example/"
    assert tunnelled.get("/go/atlas").location.startswith("https://vpn.example/")
    assert (set(inside.listed()), set(tunnelled.listed())) == ({"atlas", "archive"}, {"atlas"})


def test_a_manager_pastes_ranges_and_a_bad_one_is_refused_with_its_line(portal):
    portal.add_reader("maria", "manager")
    manager = portal.client("maria")
    typed = "192.0.2.*，198.51.100.1～198.51.100.9 # 总馆\r\n\r\n"
    refused = manager.submit("/manage/networks", status=400, networks=typed + "123.456.789.12-17")
    assert "Line 3: “123.456.789.12-17”" in refused
    assert "总馆" in refused
    assert portal.run(lambda work: work.library.networks) == ()
    manager.submit("/manage/networks", status=303, networks=typed)
    assert portal.run(lambda work: work.library.networks) == (
        ("192.0.2.0/24", "总馆"),
        ("198.51.100.1-198.51.100.9", "总馆"),
    )
    assert f"{INSIDE} is on site." in manager.get("/manage/networks", {"address": INSIDE})
    assert "trusted_proxies" in manager.get("/manage/networks", headers={"X-Forwarded-For": INSIDE})


@pytest.mark.parametrize("separator", [" ", "\n"])
def test_patterns_cannot_multiply_without_bound(separator):
    with pytest.raises(Refusal, match="more than 20,000"):
        read_networks(separator.join(["10.*.0.1"] * 100_000))
