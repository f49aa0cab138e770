"""The fields of folders and databases: their labels, their controls, and their values in words."""

from collections.abc import Callable
from typing import Any, assert_never

from mylib.i18n import _, listed
from mylib.resources.database import FIELDS
from mylib.resources.fields import Kind
from mylib.resources.folder import Folder
from mylib.resources.library import Library
from mylib.resources.node import Node
from mylib.resources.ways_in import ways_that_need
from mylib.services.curation import labels
from mylib.tables.lists import join_values, split_values
from mylib.text import sort_key
from mylib.views.manage.catalogue.common import authority
from mylib.views.web import fields
from mylib.views.web.request import Request

Schema = dict[str, fields.Field]
# Templates get this module, and look labels up in it.
LABELS = labels.LABELS

_REFERENCES: dict[str, Callable[[Library], fields.Choices]] = {
    "vendor": lambda library: sorted(
        ((each.id, each.title) for each in library.vendors.values()), key=lambda p: sort_key(p[1])
    ),
    "gateway": lambda library: [(name, name) for name in library.gateways],
}
FLAGS = tuple(name for name, field in FIELDS.items() if field.kind is Kind.FLAG)


def folder_schema(request: Request, folder: Node | None = None) -> Schema:
    # Readers never see the name of the top folder.
    is_top = folder is request.library.tree
    names = ("description", "description_zh") if is_top else Folder.DETAILS
    return {name: field_for(request, name) for name in names}


def field_for(
    request: Request, name: str, folders: fields.Choices = (), **options: Any
) -> fields.Field:
    """Return the control for a declared field. `folders` are those that it may offer."""
    field = FIELDS[name]
    label = field.label
    options = {"hint": field.hint, "required": field.required, **options}
    match field.kind:
        case Kind.LINE:
            control = fields.text(label, max(field.most_characters, 2000), **options)
        case Kind.WEB_ADDRESS:
            control = fields.text(label, field.most_characters, inputmode="url", **options)
        case Kind.TEXT:
            rows = 6 if name == "stanza" else 2
            control = fields.long_text(label, field.most_characters, rows=rows, **options)
        case Kind.FORMATTED:
            control = fields.long_text(label, field.most_characters, **options)
        case Kind.TAGS:
            control = _tags(label, **options)
        case Kind.LINES:
            control = _lines(label, rows=2, **options)
        case Kind.FLAG:
            control = fields.checkbox(label, **options)
        case Kind.DAY:
            control = fields.day(label, **options)
        case Kind.CHOICE:
            control = fields.choice(label, _offered(request, name), **options)
        case Kind.REFERENCE:
            named = [("", _("None")), *_REFERENCES[name](request.library)]
            control = fields.choice(label, named, **options)
        case Kind.FOLDERS:
            control = fields.choices(label, folders, **options)
        case _:
            assert_never(field.kind)
    return control


def _offered(request: Request, name: str) -> fields.Choices:
    """Return a field's choices, without the ways in that only a manager may choose."""
    is_limited = name == "access" and not authority(request).is_manager
    withheld = ways_that_need("hosts") if is_limited else ()
    return [pair for pair in (FIELDS[name].choices or {}).items() if pair[0] not in withheld]


def _tags(label: fields.Label, **options: Any) -> fields.Field:
    """Return a control for tags.

    They are written as in a table, so that a tag with a semicolon in it survives the form.
    """
    return fields.parsed(label, lambda t: tuple(split_values(t)), join_values, empty=(), **options)


def _lines(label: fields.Label, **options: Any) -> fields.Field:
    return fields.parsed(label, lambda t: tuple(t.splitlines()), "\n".join, empty=(), **options)


def in_words(library: Library, field: str, value: Any) -> str:
    if field == "also_in":
        return listed(library.nodes[key].full_title for key in value if key in library.nodes)
    if field == "home":
        home = library.nodes.get(value)
        return str(home.full_title if home else _("Bin"))
    if field == "vendor" and value in library.vendors:
        return str(library.vendors[value].title)
    if field == "grants":
        titles = {name: role.title for name, role in library.roles.items()}
        roles = ((titles.get(name, name), day) for name, day in value.items())
        return listed(_("{role} until {day}", role=r, day=day) if day else r for r, day in roles)
    if field == "inherits":
        return str(_("Yes") if value else _("No"))
    return FIELDS[field].in_words(value)
