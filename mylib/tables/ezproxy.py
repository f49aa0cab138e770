"""The database stanzas of EZproxy's config.txt."""

import re
from collections.abc import Iterator
from typing import BinaryIO

from mylib.i18n import _
from mylib.tables.delimited import line_rows
from mylib.tables.grid import Grid, Rows
from mylib.tables.lists import join_paths

FORMAT = "EZproxy"
_TITLE = re.compile(r"^[ \t]*(?:title|t)[ \t]+\S", re.IGNORECASE | re.MULTILINE)
_URL = re.compile(r"^[ \t]*(?:url|u)[ \t]+(?:-|https?://)", re.IGNORECASE | re.MULTILINE)
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n])"[^"]*+(?:""[^"]*+)*+"(?![^,;\t\n])')


def is_ezproxy(head: str) -> bool:
    """Not a table that has a stanza pasted into one of its cells."""
    unquoted = _QUOTED_CELL.sub("", head)
    return bool(_TITLE.search(unquoted) and _URL.search(unquoted))


def ezproxy_grid(file: BinaryIO, encoding: str) -> Grid:
    notes = [_("EZproxy groups become folders. They give no rights until you grant them.")]
    if any(name == "includefile" for _number, name, _value in _directives(file, encoding)):
        notes.append(_("Files named by IncludeFile were not read. Import each of them too."))
    headers = ["Title", "URL", "Group", "Access", "Hidden"]
    return Grid(FORMAT, lambda: _stanzas(file, encoding), headers=headers, notes=notes)


def _directives(file: BinaryIO, encoding: str) -> Iterator[tuple[int, str, str]]:
    start, parts = 0, []
    for number, (line,) in line_rows(file, encoding):
        text = (line or "").strip()
        start = start or number
        if text.endswith("\\") and not text.startswith("#"):
            parts.append(text[:-1])
            continue
        if words := "".join([*parts, text]).split(maxsplit=1):
            yield start, words[0].lower(), "".join(words[1:])
        start, parts = 0, []


def _stanzas(file: BinaryIO, encoding: str) -> Rows:
    groups: list[str] = []
    start = 0
    cells: list[str | None] = []
    for number, name, value in _directives(file, encoding):
        if name == "group":
            groups = _regrouped(groups, value)
        elif name in ("title", "t"):
            if cells:
                yield start, cells
            title, hidden = re.subn(r"(?i)^-hide\s+", "", value)
            folders = join_paths([group] for group in groups if group.lower() != "default")
            start, cells = number, [title, None, folders or None, "vpn", "yes" if hidden else None]
        elif name in ("url", "u") and cells and cells[1] is None:
            # Qualifiers such as -redirect, and the name that goes with them, come first.
            cells[1] = value.split()[-1] if value.startswith("-") else value
    if cells:
        yield start, cells


def _regrouped(groups: list[str], value: str) -> list[str]:
    """`A+B` sets the groups for what follows, `+C` adds one and `-C` takes one away."""
    if value.startswith("-"):
        return [group for group in groups if group != value[1:].strip()]
    named = [name.strip() for name in value.split("+") if name.strip()]
    return list(dict.fromkeys(groups + named if value.startswith("+") else named))
