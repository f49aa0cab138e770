"""Declaring the fields that staff edit on folders and databases.

A field is declared once, as a class attribute made by `field`. Its default value, label, form
control, checks, column in imports and exports, and place in the history all follow from that.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from mylib.i18n import Message, _

LONGEST_TEXT = 20_000
_LONGEST_LINE = 300


class Kind(Enum):
    """What a field holds. Forms and imports each have one `match` over these."""

    LINE = auto()
    WEB_ADDRESS = auto()
    # Plain text, which may have several lines.
    TEXT = auto()
    # Text with the simple formatting of `mylib.formatting`.
    FORMATTED = auto()
    # Several short values, typed with semicolons between them.
    TAGS = auto()
    # Several values, typed one a line.
    LINES = auto()
    FLAG = auto()
    DAY = auto()
    # One of the field's `choices`.
    CHOICE = auto()
    # The name of something else on the site, such as a vendor.
    REFERENCE = auto()
    # The keys of folders. Tables give them in the column `category`.
    FOLDERS = auto()


class Group(Enum):
    """The headings of a database's form, in their order."""

    ABOUT = _("Name and description")
    FINDING = _("Other names, keywords and short links")
    SHOWING = _("Draft, badges and notes")
    LICENCE = _("Licence")
    TERMS = _("What the licence allows")
    CONNECTION = _("Connection")


_EMPTY: dict[Kind, object] = {
    Kind.TAGS: (),
    Kind.LINES: (),
    Kind.FOLDERS: (),
    Kind.FLAG: False,
    Kind.DAY: None,
}
_declared: dict[type, dict[str, "Field"]] = {}


@dataclass(frozen=True)
class Field:
    kind: Kind
    label: Message
    group: Group
    hint: Message | str = ""
    # How else people head its column in a table, separated by commas, the likeliest first.
    headings: str = ""
    # Each value of a CHOICE, with its label. The first is the default.
    choices: Mapping[str, Message] | None = None
    longest: int = 0
    required: bool = False
    # True where an editor could otherwise open another subtree's vendor or gateway to everyone.
    managers_only: bool = False
    # Whether the database's own page lists it for readers, when it is not empty.
    shown: bool = False
    # The values of `access` that it matters for. Empty means all of them.
    only_for: tuple[str, ...] = ()
    # For TAGS that are picked from a list: "subjects" or "types". They follow its renames.
    terms: str = ""
    # The field that it comes before. Otherwise fields keep the order of their declarations.
    before: str = ""

    @property
    def default(self) -> Any:
        return next(iter(self.choices)) if self.choices else _EMPTY.get(self.kind, "")

    @property
    def most_characters(self) -> int:
        return self.longest or (_LONGEST_LINE if self.kind is Kind.LINE else LONGEST_TEXT)

    def applies_to(self, access: str) -> bool:
        return not self.only_for or access in self.only_for

    def in_words(self, value: Any) -> str:
        """Return a value of this field as people read it, in the current language."""
        if isinstance(value, bool):
            return str(_("Yes") if value else _("No"))
        if self.choices:
            return str(self.choices.get(value, value))
        return "; ".join(value) if isinstance(value, tuple) else str(value or "")

    def __set_name__(self, owner: type, name: str) -> None:
        # The class keeps only the default, so objects stored before a field existed have it too.
        _declared.setdefault(owner, {})[name] = self
        setattr(owner, name, self.default)


def field(kind: Kind, label: Message, group: Group, **options: Any) -> Any:
    """Declare a field. The result is typed as Any, so that the attribute's annotation holds."""
    return Field(kind, label, group, **options)


def fields_of(owner: type) -> dict[str, Field]:
    """Return the fields of a class by name, with those that it inherits first."""
    found = {n: f for base in reversed(owner.__mro__) for n, f in _declared.get(base, {}).items()}
    names = list(found)
    for name, each in found.items():
        if each.before:
            names.remove(name)
            names.insert(names.index(each.before), name)
    return {name: found[name] for name in names}
