from ipaddress import IPv4Address, IPv6Address

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mylib.errors import Refusal
from mylib.protocols.addresses import AddressRange, AddressSet, parse_address, parse_ranges

seeded = settings(derandomize=True, deadline=None, database=None)


def ranges_of(kind, numbers):
    return st.tuples(numbers, numbers).map(lambda ends: AddressRange(*map(kind, sorted(ends))))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("192.0.2.7", "192.0.2.7"),
        ("192.0.2.0/24", "192.0.2.0/24"),
        ("192.0.2.0/255.255.255.128", "192.0.2.0/25"),
        ("192.0.2.66-144", "192.0.2.66-192.0.2.144"),
        ("192.0.2.*", "192.0.2.0/24"),
        ("198.51.*.*", "198.51.0.0/16"),
        ("198.51.*", "198.51.0.0/16"),
        ("198.51.100-103.*", "198.51.100.0/22"),
        ("198.51.100.* - 198.51.103.*", "198.51.100.0/22"),
        ("198.51.100-101.1-9", "198.51.100.1-198.51.100.9 198.51.101.1-198.51.101.9"),
        ("192.0.2.0 - 192.0.2.255", "192.0.2.0/24"),
        ("192.0.2.0 – 192.0.2.9", "192.0.2.0-192.0.2.9"),
        ("192.0.2.0～192.0.2.9", "192.0.2.0-192.0.2.9"),
        ("192.000.002.025", "192.0.2.25"),
        ("ExcludeIP 192.0.2.0-192.0.2.255", "192.0.2.0/24"),
        ("2001:db8::/48", "2001:db8::/48"),
        ("2001:db8::1-2001:DB8::ff", "2001:db8::1-2001:db8::ff"),
        ("192.0.2.1 192.0.2.2,192.0.2.3，192.0.2.*", "192.0.2.1 192.0.2.2 192.0.2.3 192.0.2.0/24"),
        ("192.0.2.1\t# the front desk", "192.0.2.1"),
        ("  ", ""),
    ],
)
def test_ranges_are_read_as_librarians_write_them(line, expected):
    assert [str(each) for each in parse_ranges(line)] == expected.split()


@pytest.mark.parametrize(
    "line",
    [
        "123.456.789.12-17",
        "192.0.2.9-1",
        "192.0.2.9-192.0.2.1",
        "192.0.2.1-2001:db8::1",
        "192.0.2.1-",
        "192.0.2",
        "192.0.2.0/33",
        "*",
        "*.*.*.1",
        "IncludeIP 192.0.2.1",
    ],
)
def test_what_is_no_range_is_refused_by_name(line):
    with pytest.raises(Refusal) as refusal:
        parse_ranges(line)
    assert line.split()[0] in str(refusal.value.message)


def test_a_mapped_address_is_ipv4():
    assert parse_address("::ffff:192.0.2.7") == IPv4Address("192.0.2.7")
    assert parse_address("unknown") is None


@seeded
@given(
    ranges_of(IPv4Address, st.integers(0, 2**32 - 1))
    | ranges_of(IPv6Address, st.integers(2**48, 2**128 - 1))
)
def test_the_written_form_reads_back(address_range):
    assert parse_ranges(str(address_range)) == [address_range]


@seeded
@given(st.text("0123456789.:*-/ ,f%\0\ud800", max_size=30))
def test_any_text_is_read_or_refused(line):
    try:
        ranges = parse_ranges(line)
    except Refusal:
        return
    assert parse_ranges(" ".join(map(str, ranges))) == ranges


@seeded
@given(
    st.lists(st.one_of(ranges_of(kind, st.integers(0, 40)) for kind in (IPv4Address, IPv6Address)))
)
def test_a_set_holds_what_its_ranges_hold(ranges):
    merged = AddressSet(ranges)
    for address in [kind(n) for kind in (IPv4Address, IPv6Address) for n in range(42)]:
        assert (address in merged) == any(address in each for each in ranges)
