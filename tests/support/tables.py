"""One table, saved in the many ways that people save tables."""

import csv
import io
import json

import openpyxl
import xlwt


def as_csv(rows, separator=",", line_end="\r\n", encoding="utf-8", above=""):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(rows)
    return (above + text.getvalue()).encode(encoding)


def as_xlsx(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def as_xls(rows, change=lambda sheet: None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1", cell_overwrite_ok=True)
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    change(sheet)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def objects(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def _padded(rows):
    blank = [""] * len(rows[0])
    return [["图书馆清单"], [], rows[0], blank, *rows[1:], [], blank]


SAVED_FORMS = {
    "utf-8 with a mark": lambda rows: as_csv(rows, encoding="utf-8-sig"),
    "utf-16 with tabs": lambda rows: as_csv(rows, "\t", encoding="utf-16"),
    "utf-16 without a mark": lambda rows: as_csv(rows, encoding="utf-16-be"),
    "gb18030": lambda rows: as_csv(rows, encoding="gb18030"),
    "semicolons": lambda rows: as_csv(rows, ";"),
    "a sep line": lambda rows: as_csv(rows, "|", above="sep=|\r\n"),
    "a code fence": lambda rows: as_csv(rows, above="```csv\n") + b"```\n",
    "unix line ends": lambda rows: as_csv(rows, line_end="\n"),
    "old mac line ends": lambda rows: as_csv(rows).replace(b"\r\n", b"\r"),
    "titles and empty rows": lambda rows: as_csv(_padded(rows)),
    "upper-case headers": lambda rows: as_csv([[f" {h.upper()} " for h in rows[0]], *rows[1:]]),
    "xlsx": as_xlsx,
    "xlsx with titles": lambda rows: as_xlsx(_padded(rows)),
    "xls": as_xls,
    "json": lambda rows: json.dumps(objects(rows), indent=2).encode(),
    "json lines": lambda rows: "\n".join(map(json.dumps, objects(rows))).encode(),
}
