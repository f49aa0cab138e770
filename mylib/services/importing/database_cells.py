"""The value of each cell in a table of databases."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from typing import Any, assert_never

from mylib.errors import Refusal
from mylib.i18n import LANGUAGES, Message, _, speaking
from mylib.resources.database import FIELDS
from mylib.resources.fields import Field, Kind
from mylib.resources.ways_in import Access
from mylib.services.accounts.roles import grantable_roles
from mylib.services.curation.node_values import cleaned
from mylib.services.importing.foreign_text import ForeignText
from mylib.services.importing.placing import TOP, Path
from mylib.services.importing.role_names import RoleNames
from mylib.services.importing.rows import Parsers
from mylib.services.service_desk.licence_terms import TYPED_ANSWERS
from mylib.tables import cells
from mylib.tables.dates import day
from mylib.tables.headers import plain
from mylib.tables.html_text import unescaped
from mylib.tables.libguides import SubjectSplitter, comma_pieces, is_export, is_libguides
from mylib.tables.lists import split_paths, split_values
from mylib.tables.table import Table
from mylib.tables.withholding import withholds
from mylib.work import Work

UNTIL = " until "
_SHOWN = {"show", "showinaz", "shown", "visible", "public", "published", "active", "显示", "正常"}
_HIDDEN = {"hide", "hideinaz", "hidefromaz", "hidden", "private", "unpublished", "inactive", "隐藏"}
# LibGuides' attributes, with the field that each sets.
_MARKS = {"new": "new", "trial": "trial", "popular": "featured", "featured": "featured"}
_ACCESS = {
    **dict.fromkeys(("", "free", "direct", "链接", "直接访问", "免费"), Access.LINK.value),
    **dict.fromkeys(("shibboleth", "carsi", "saml2"), Access.SAML.value),
}


class DatabaseCells:
    def __init__(self, work: Work, table: Table) -> None:
        self._work = work
        self._role_names = RoleNames(work)
        self._foreign = ForeignText(table.headers)
        self._parsers: Parsers = {
            **{name: _parser(field) for name, field in FIELDS.items()},
            "id": cells.identifier,
            "access": _access,
            "more_info": cells.text,
            "use_proxy": cells.yes_or_no,
            "public_display": _is_shown,
            "marks": _marks,
            **(_libguides_parsers(work, table) if is_libguides(table.headers) else {}),
        }

    def parse(self, column: str, cell: str) -> Any:
        column = column.partition("#")[0]
        if column == "id" and not cell.startswith("'") and cell in self._work.library.databases:
            return cell  # however much it looks like a spreadsheet's number
        cell = self._foreign.rewritten(column, cell)
        if column == "category_and_types":
            return _paths(cell), self.parse("types", cell)
        if column == "category":
            return _paths(cell)
        if column == "roles":
            return self.grants(self._role_names.split(cell))
        value = self._parsers.get(column, cells.line)(cell)
        # What an empty id or name means depends on the rest of the row.
        return value and cleaned({column: value})[column]

    def grants(self, written: list[str]) -> dict[str, date | None]:
        """Read a cell's grants.

        Each is a role, which may be followed by `until` and its last day.
        """
        grants = {}
        for each in written:
            name, _until, last_day = each.partition(UNTIL)
            (role,) = grantable_roles(self._work, [self._role_names.name(name)])
            grants[role] = day(last_day)
        return grants


def _parser(field: Field) -> Callable[[str], Any]:
    match field.kind:
        case Kind.LINE | Kind.WEB_ADDRESS | Kind.REFERENCE:
            return cells.line
        case Kind.TEXT | Kind.FORMATTED:
            return cells.text
        case Kind.TAGS | Kind.LINES | Kind.FOLDERS:
            return _values
        case Kind.FLAG:
            return cells.yes_or_no
        case Kind.DAY:
            return day
        case Kind.CHOICE:
            return partial(_choice, _choice_words(field.choices or {}))
        case _:
            assert_never(field.kind)


def _choice_words(choices: Mapping[str, Message]) -> dict[str, str]:
    """Map what a cell may say to a choice: its label in either language, or a yes or a no."""
    words = {"": next(iter(choices))}
    if "ask" in choices:
        words |= dict.fromkeys(cells.YES, "yes") | dict.fromkeys(cells.NO, "no") | TYPED_ANSWERS
    for language in LANGUAGES:
        with speaking(language):
            words |= {cells.word(str(label)): value for value, label in choices.items()}
    return words


def _choice(words: Mapping[str, str], cell: str) -> str:
    word = cells.word(cell).rstrip(".。")
    return words.get(word, word)


def _access(cell: str) -> str:
    word = cells.word(cell).rstrip(".")
    return _ACCESS.get(word, word)


def _is_shown(cell: str) -> bool | None:
    word = plain(cells.line(cell))
    if word in _SHOWN | _HIDDEN or withholds(word):
        return word in _SHOWN
    try:
        return cells.yes_or_no(cell) if cell.strip() else None
    except Refusal:
        raise Refusal(_("“{value}” is neither Show nor Hide.", value=cells.quoted(cell))) from None


def _marks(cell: str) -> dict[str, bool]:
    words = set(re.findall("[a-z]+", cells.word(cell)))
    marks = dict.fromkeys(_MARKS.values(), False) | {_MARKS[w]: True for w in words & _MARKS.keys()}
    return marks | ({"draft": True} if "hidden" in words else {})


def column_cells(table: Table, column: str) -> list[str]:
    """Return every cell of one column, for judging it as a whole."""
    if column not in table.columns:
        return []
    index = table.columns.index(column)
    return [row[index] or "" for _number, row in table.raw_rows() if index < len(row)]


def _values(cell: str) -> tuple[str, ...]:
    return tuple(split_values(cells.text(cell).replace("\n", ";")))


def _paths(cell: str) -> list[Path]:
    paths = split_paths(cells.line(cell))
    return [path if path == TOP else tuple(map(_folder_name, path)) for path in paths]


def _folder_name(written: str) -> str:
    name: str = cleaned({"name": written})["name"]
    return name


def _libguides_parsers(work: Work, table: Table) -> Parsers:
    """Return the parsers for a LibGuides file's lists.

    LibGuides has commas between names and keywords, and in its export between subjects too.
    """
    parsers = {"keywords": _comma_values, "other_names": _other_names}
    if not is_export(table.headers):
        return parsers
    known = {subject for each in work.library.databases.values() for subject in each.subjects}
    split = SubjectSplitter(map(unescaped, column_cells(table, "subjects")), known)
    return parsers | {
        "subjects": lambda cell: tuple(name for part in _values(cell) for name in split(part))
    }


def _comma_values(cell: str) -> tuple[str, ...]:
    return tuple(comma_pieces(",".join(_values(cell))))


def _other_names(cell: str) -> tuple[str, ...]:
    return _values(cell) if ";" in cell else _comma_values(cell)
