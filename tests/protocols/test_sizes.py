import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mylib.errors import Refusal
from mylib.protocols.sizes import MAX_SIZE, exact_size, format_size, parse_size


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("500GB", 500 * 1000**3),
        ("2TiB", 2 * 1024**4),
        (" 1.5 gb ", 1_500_000_000),
        ("１０ＭＢ", 10_000_000),
        ("1,024", 1024),
        ("7", 7),
    ],
)
def test_sizes_are_read(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize("text", ["", "0", "-5GB", "1.5", "1,5GB", "5G", "1e9", "NaN", "1001PB"])
def test_what_is_no_size_is_refused(text):
    with pytest.raises(Refusal):
        parse_size(text)


@pytest.mark.parametrize(
    ("size", "text"), [(0, "0 B"), (999, "999 B"), (999_999, "1 MB"), (20_970_000, "21 MB")]
)
def test_sizes_are_shown_rounded(size, text):
    assert format_size(size) == text


@settings(derandomize=True, deadline=None, database=None)
@given(st.integers(1, 999), st.sampled_from([1, 1000**2, 1024**3, MAX_SIZE // 1000]))
def test_the_exact_spelling_reads_back(count, unit):
    assert parse_size(exact_size(count * unit)) == count * unit
