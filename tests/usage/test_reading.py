import io
import json
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mylib.errors import Refusal, TooLarge
from mylib.tables.counter import values
from mylib.tables.counter.reading import read_report
from tests.support.machine import sample
from tests.support.usage import TABLE, TOTAL, UNIQUE, document

JSON = json.dumps(document("DR", {"2021-01": 10, "2021-02": 20}))


def read(data, most=1000, **options):
    return read_report(
        io.BytesIO(data.encode() if isinstance(data, str) else data), most, **options
    )


def workbook(text):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on the next sheet"])
    sheet = book.create_sheet()
    typed = {"Jan-2021": datetime(2021, 1, 1), "Feb-2021": datetime(2021, 2, 1), "5.1": 5.1}
    for line in text.splitlines():
        sheet.append([int(c) if c.isdigit() else typed.get(c, c) for c in line.split("\t")])
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.replace("\t", ",").replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace("\t", ";").replace("Jan-2021;Feb-2021", "janv.-21;févr.-21"),
        TABLE.encode("utf-16"),
        "Usage for the board\n\n" + TABLE.replace("\t1200\t2400", "\t1,200\t2 400.0").rstrip(),
        TABLE.replace("\t0\t", "\t\t") + "Total\t\t\t3647\t1210\t2437\nSource: the vendor\n",
        TABLE.replace("Metric_Type\t", "metric type\t").replace(TOTAL, TOTAL.lower()),
        TABLE.replace("3600", "3.600E+03").replace("Filters\t", "Filters\t\t\tYOP=1999 is odd"),
        workbook(TABLE),
    ],
    ids=range(8),
)
def test_a_table_as_people_save_it_reads_the_same(saved):
    report = read(saved)
    assert (report.id, report.release, report.months) == ("DR", "5.1", ["2021-01", "2021-02"])
    assert not report.filters
    assert report.counts == {
        ("Press", "Alpha"): {
            (TOTAL, "2021-01"): (1200, 1200),
            (TOTAL, "2021-02"): (2400, 2400),
            (UNIQUE, "2021-01"): (10, 10),
            (UNIQUE, "2021-02"): (20, 20),
        },
        ("Press", "Études 文献"): {(UNIQUE, "2021-02"): (17, 17)},
    }


@pytest.mark.parametrize(
    "heading",
    [
        "Mar-2021",
        "Mar-21",
        "21-Mar",
        "March 2021",
        "2021-03",
        "2021-03-31T00:00:00",
        "01/03/2021",
        "3/1/21",
        "31.03.2021",
        "03/2021",
        "2021年3月",
        "44256",
        "202103",
        "01-Mar-21",
        "Mär 21",
    ],
)
def test_a_month_is_read_however_it_is_written(heading):
    assert values.month(heading) == "2021-03"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "empty"),
        ("name,url\nAlpha,https://alpha.example\n", "not a COUNTER report"),
        ('{"databases": []}', "not a COUNTER report"),
        ("<!DOCTYPE html><title>Sign in</title>", "web page"),
        ("Journal Report 1 (R4),Successful requests\nSample\n", "release 4"),
        (TABLE.replace("\t5.1", "\t4"), "release 4"),
        (TABLE.replace("\tDR", "\tIR_A1"), r"item report \(IR_A1\)"),
        (JSON.replace('"DR"', '"ir"'), r"item report \(IR\)"),
        (JSON.replace('"DR"', '"XR"'), "“XR” is not one of"),
        (TABLE.replace("\tJan-2021\tFeb-2021", ""), "monthly details"),
        (JSON.replace('"Begin_Date"', '"Granularity": "Total", "Begin_Date"'), "monthly details"),
        (TABLE.replace("Feb-2021", "Jan-21"), "Two columns"),
        (TABLE.replace("Feb-2021", "Fbr-2021"), "“Fbr-2021” is not a month"),
        (TABLE.replace("\t10\t", "\t-10\t"), "Row 13: “-10” is not a count"),
        (TABLE.replace("\t10\t20", "\t10"), "Row 13: It is cut short"),
        (JSON.replace(": 20}", ": 2.5}"), "Item 1: “2.5” is not a count"),
        (JSON.replace('"Platform"', "Platform"), "not valid JSON"),
        (TABLE + TABLE, "several reports"),
        (f"[{JSON}, {JSON}]", "several reports"),
        ("[" * 5000, "not a COUNTER report"),
        (workbook(TABLE)[:-200], "cut short"),
    ],
    ids=range(21),
)
def test_a_bad_report_is_refused_with_its_cause(data, cause):
    with pytest.raises(Refusal, match=cause):
        read(data)


@pytest.mark.parametrize(
    "text", [JSON, TABLE, TABLE.replace("\t", ",")], ids=["json", "tsv", "csv"]
)
def test_a_report_that_is_cut_anywhere_but_between_rows_is_refused(text):
    whole = text.encode()
    first_row_end = whole.find(b"2400") + 4 if text != JSON else len(whole)
    for end in range(30, len(whole)):
        if end < first_row_end or b"\n" not in whole[end - 1 : end + 1]:
            with pytest.raises(Refusal, match="cut short"):
                read(whole[:end])


def test_each_limit_is_named():
    with pytest.raises(TooLarge, match="more than 4 monthly figures"):
        read(TABLE, most=4)
    with pytest.raises(TooLarge, match="Unpacked"):
        read(workbook(TABLE), unpacked_limit=1000)
    with pytest.raises(TooLarge, match="10 MB"):
        read(JSON.replace("Alpha", "a" * 11 * 10**6))
    with pytest.raises(TooLarge, match="240 months"):
        read(json.dumps(document("DR", {"2021-01": 1}, "1999-01", "2021-01")))


def test_json_may_be_wrapped_or_have_its_header_last_and_its_keys_in_lower_case():
    report = json.loads(JSON)
    last = dict(reversed(report.items()))
    lowered = JSON.lower().replace("alpha", "Alpha").replace("press", "Press")
    for odd in (json.dumps(JSON), json.dumps({"body": report}), json.dumps(last), lowered):
        assert read(odd) == read(JSON)


def test_a_vendors_own_metric_is_kept_and_a_stray_month_is_not():
    report = read(
        json.dumps(document("TR", {"2021-01": 3, "2021-02": 4}, "2021-01")).replace(
            UNIQUE, "p:Plays"
        )
    )
    assert report.totals() == [("p:Plays", 3, 3)]
    assert "2021-02" in str(report.notes[0])


@pytest.mark.parametrize(
    ("code", "counts", "months"),
    [
        (3030, {}, ["2021-01", "2021-02"]),
        (3031, {"2021-01": 3}, ["2021-01"]),
        (3031, {"2021-01": 3, "2021-02": 1}, ["2021-01"]),
        (3032, {"2021-02": 3}, ["2021-02"]),
        (3040, {"2021-02": 3}, ["2021-01", "2021-02"]),
    ],
)
def test_the_vendors_exceptions_say_which_months_are_known(code, counts, months):
    report = read(json.dumps(document("TR", counts, "2021-01", "2021-02", [code])))
    assert (report.months, report.is_partial) == (months, code == 3040)


def test_a_tables_exceptions_and_filters_are_read():
    said = "Exceptions\t3031: Usage Not Ready (to 2021-01-31; sorry); 3040: Partial Data Returned"
    text = TABLE.replace("Exceptions\t", said).replace("Filters\t", "Filters\tYOP=2019-2020|2001")
    report = read(text)
    assert (report.months, report.is_partial) == (["2021-01"], True)
    assert report.filters == {"yop": ["2001", "2019", "2020"]}


def test_every_format_of_a_public_sample_reads_the_same():
    folders = [sample(f"counter/{release}-official") for release in ("r50", "r51")]
    tables = [file for folder in folders for file in folder.glob("*.*[vx]")]
    assert len(tables) == 15
    for file in tables:
        assert read(file.read_bytes()) == read(file.with_suffix(".json").read_bytes()), file


_VALUES = st.recursive(
    st.none() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["Period", "Instance", "Code", "2021-01"]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=60)
@given(st.data(), _VALUES)
def test_any_value_in_any_place_is_read_or_refused(data, value):
    report = node = json.loads(JSON)
    while True:
        key = data.draw(st.sampled_from(list(node if isinstance(node, dict) else range(len(node)))))
        if (
            not node[key]
            or not isinstance(node[key], dict | list)
            or not data.draw(st.integers(0, 3))
        ):
            break
        node = node[key]
    node[key] = value
    try:
        found = read(json.dumps(report))
    except Refusal:
        return
    assert found.months_with_use() <= set(found.months)
