from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mylib.errors import Refusal
from mylib.protocols import identity_documents as documents

TODAY = date(2031, 3, 4)
# As GB 11643 states them.
WEIGHTS, CHECKS = (7, 9, 10, 5, 8, 4, 2, 1, 6, 3, 7, 9, 10, 5, 8, 4, 2), "10X98765432"


def complete(start):
    return start + CHECKS[sum(int(d) * w for d, w in zip(start, WEIGHTS, strict=True)) % 11]


numbers = st.builds(
    lambda born, serial: complete(f"990001{born:%Y%m%d}{serial:03}"),
    st.dates(date(1900, 1, 1), TODAY),
    st.integers(0, 999),
)


@given(numbers)
def test_a_right_number_passes_however_it_is_typed(number):
    wide = "".join(chr(ord(character) + 0xFEE0) for character in number)
    for typed in (number.lower(), f" {number[:6]} {number[6:14]}-{number[14:]}", wide):
        assert documents.resident_id(typed, TODAY) == number
    assert documents.masked(number) == "*" * 14 + number[14:]


@given(numbers, st.integers(0, 17), st.sampled_from("0123456789X"))
def test_any_one_wrong_character_is_caught(number, place, character):
    if character != number[place]:
        with pytest.raises(Refusal):
            documents.resident_id(number[:place] + character + number[place + 1 :], TODAY)


@pytest.mark.parametrize("born", ["19900230", "19000229", "18991231", "20310305", "00000101"])
def test_an_impossible_birth_date_is_refused(born):
    with pytest.raises(Refusal) as refused:
        documents.resident_id(complete(f"990001{born}001"), TODAY)
    assert refused.value.code == "bad_birth_date"


@given(st.text())
def test_other_text_is_refused_or_comes_out_plain(typed):
    try:
        number = documents.passport_number(typed)
    except Refusal:
        return
    assert number.isascii()
    assert number.isalnum()
    assert documents.masked(number).count("*") >= len(number) * 3 // 4
