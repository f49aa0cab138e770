"""What the oversight pages share: dates in a query string, and tables to download."""

import tempfile
from collections.abc import Iterable, Sequence
from datetime import date

from pyramid.response import FileIter, Response

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.tables.writing import CONTENT_TYPES, write_table
from mylib.views.web.rendering import download
from mylib.views.web.request import Request


def day_in_query(request: Request, name: str) -> date | None:
    if not (typed := request.GET.get(name, "").strip()):
        return None
    try:
        if 1970 < (day := date.fromisoformat(typed)).year < 3000:
            return day
    except ValueError:
        pass
    raise Refusal(_("Write the date as year-month-day, such as 2031-03-04."))


def table_download(
    name: str, format: str, headers: Sequence[object], rows: Iterable[Sequence[object]]
) -> Response:
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    write_table(file, format, headers, rows)
    file.seek(0)
    return download(FileIter(file), f"{name}.{format}", CONTENT_TYPES[format])
