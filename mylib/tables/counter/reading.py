"""Opening a file as a usage report. Its format is told from its content, and it is streamed."""

import codecs
import re
import zipfile
from typing import BinaryIO

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.tables import workbooks
from mylib.tables.counter.assembly import CUT_SHORT, NOT_COUNTER, Assembly
from mylib.tables.counter.from_json import JsonReader
from mylib.tables.counter.from_table import read_table
from mylib.tables.counter.report import Report
from mylib.tables.delimited import delimited_grids
from mylib.tables.encoding import BLOCK, decoded, detect_encoding
from mylib.tables.questions import Unsettled

_JSON = re.compile(r'\s*(?:"\s*)?[{\[]')
_WEB_PAGE = re.compile(r"(?i)\s*<(!doctype html|html|head|body|h1)")


def read_report(file: BinaryIO, most_figures: int, unpacked_limit: int | None = None) -> Report:
    """Read a report in JSON, TSV, CSV or a workbook. `file` must be seekable."""
    assembly = Assembly(most_figures)
    file.seek(0)
    start = file.read(4)
    if start == workbooks.XLSX_START:
        if not zipfile.is_zipfile(file):
            raise Refusal(CUT_SHORT)
        read_table(assembly, workbooks.xlsx_grids(file, unpacked_limit), is_open_ended=False)
    elif start == workbooks.XLS_START:
        read_table(assembly, workbooks.xls_grids(file), is_open_ended=False)
    elif start.startswith((b"%PDF", b"\x1f\x8b", b"\x89PNG", b"\xff\xd8\xff")):
        raise Refusal(NOT_COUNTER)
    else:
        _read_text(assembly, file)
    return assembly.report()


def read_reply(assembly: Assembly, file: BinaryIO) -> list[str]:
    """Read a SUSHI server's reply. If it is a list of the reports on offer, return their ids."""
    encoding, head = _opened(file)
    if not _JSON.match(head):
        raise Refusal(NOT_COUNTER)
    return _read_json(assembly, file, encoding)


def _read_text(assembly: Assembly, file: BinaryIO) -> None:
    encoding, head = _opened(file)
    if _JSON.match(head):
        _read_json(assembly, file, encoding)
        return
    file.seek(max(0, file.seek(0, 2) - 4))
    is_open_ended = not file.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))
    read_table(assembly, delimited_grids(file, encoding, head), is_open_ended)


def _read_json(assembly: Assembly, file: BinaryIO, encoding: str) -> list[str]:
    reader = JsonReader(assembly)
    with decoded(file, encoding) as text:
        reader.read(text)
    return reader.offered


def _opened(file: BinaryIO) -> tuple[str, str]:
    """Return a text's encoding, and its start."""
    encoding = _encoding(file)
    with decoded(file, encoding) as text:
        head = text.read(BLOCK)
    if not head.strip():
        raise Refusal(_("The file is empty."))
    if _WEB_PAGE.match(head):
        raise Refusal(_("This is a web page, and not a COUNTER report."))
    return encoding, head


def _encoding(file: BinaryIO) -> str:
    try:
        return detect_encoding(file, "", lambda _text: False)
    except Refusal as doubt:
        file.seek(0)
        is_wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        decoder = codecs.getincrementaldecoder("utf-16" if is_wide else "utf-8")()
        file.seek(0)
        try:
            while block := file.read(BLOCK):
                decoder.decode(block)
        except UnicodeError:
            if not isinstance(doubt, Unsettled):
                raise doubt from None
            message = _(
                "This is not a COUNTER report, or its encoding is not clear. Save it as "
                "“CSV UTF-8” or XLSX."
            )
            raise Refusal(message) from None
        if decoder.getstate()[0]:
            raise Refusal(CUT_SHORT) from None
        # The Code of Practice requires it, which settles any doubt.
        return "utf-8"
