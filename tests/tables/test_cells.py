import contextlib
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mylib.errors import Refusal
from mylib.tables import cells
from mylib.tables.dates import day
from mylib.tables.lists import join_paths, join_values, split_paths, split_values

seeded = settings(derandomize=True, deadline=None)
names = st.text("ab ;；>＞\\,", min_size=1).map(str.strip).filter(bool)


@pytest.mark.parametrize(
    "written",
    [
        *["2031-03-04", "2031/3/4", "2031.3.4", "2031年3月4日", "２０３１／３／４", "20310304"],
        *["47911", "47911.5", "4 March 2031", "Mar 4, 2031", "04-Mar-2031", "2031/3/4 0:00"],
        "2031-03-04T23:00:00+08:00",
    ],
)
def test_dates(written):
    assert day(written) == date(2031, 3, 4)


def test_a_date_with_the_year_last_is_read_only_if_it_has_one_meaning():
    assert day("25/12/2031") == day("12/25/2031") == date(2031, 12, 25)
    with pytest.raises(Refusal, match=r"ambiguous.*2031-03-04 or 2031-04-03"):
        day("3/4/2031")


@pytest.mark.parametrize("written", ["2031", "203103", "2031-02-30", "3/4/31", "soon", "9" * 5000])
def test_not_dates(written):
    with pytest.raises(Refusal, match="not a date"):
        day(written)


def test_yes_and_no():
    assert all(map(cells.yes_or_no, ["yes", "Y", "1", "是", " TRUE ", "Ｙ"]))
    assert not any(map(cells.yes_or_no, ["no", "N", "0", "否", ""]))
    with pytest.raises(Refusal, match="maybe"):
        cells.yes_or_no("maybe")


def test_card_numbers():
    written = ["00123", "'00123", "００１２３", "00123.0"]
    assert {cells.identifier(number) for number in written} == {"00123"}
    with pytest.raises(Refusal, match=r"Excel has rounded this number to 1\.23E\+15"):
        cells.identifier("1.23E+15")


@pytest.mark.parametrize("cell", ["a\0b", "\ud800", "#N/A"], ids=ascii)
def test_what_is_not_text(cell):
    with pytest.raises(Refusal):
        cells.text(cell)


@seeded
@given(st.lists(names, unique=True))
def test_values_survive_a_cell(values):
    assert split_values(join_values(values)) == values


@seeded
@given(st.lists(st.lists(names, min_size=1).map(tuple), unique=True))
def test_paths_survive_a_cell(paths):
    assert split_paths(join_paths(paths)) == paths


@seeded
@given(st.text("0123456789-/.: 年月日marT٣²") | st.text())
def test_any_text_is_a_date_or_refused(text):
    with contextlib.suppress(Refusal):
        assert isinstance(day(text), date | None)
