"""The fields of folders and databases: their labels, their controls, and their values in words."""

from collections.abc import Callable
from functools import partial
from typing import Any

from mylib.i18n import Message, _, listed
from mylib.resources.database import Access, Database
from mylib.resources.folder import Folder
from mylib.resources.library import Library
from mylib.resources.node import Node
from mylib.services.curation.labels import LABELS
from mylib.tables.lists import join_values, split_values
from mylib.views.manage.catalogue.common import authority, folder_choices
from mylib.views.web import fields
from mylib.views.web.request import Request

Schema = dict[str, fields.Field]

WAYS_IN: dict[str, Message] = {
    Access.LINK: _("A plain link"),
    Access.SAML: _("SAML sign-in at the vendor"),
    Access.CAS: _("CAS sign-in at the vendor"),
    Access.VPN: _("Through the library's VPN"),
}

_FORMATTING = _(
    "You can write **bold**, *italic*, [a link](https://…) and lists that start with -."
)
_SEVERAL = _("Separate them with semicolons.")
_HINTS = {
    "name": _("Shown in both languages, unless there is a Chinese name below."),
    "url": _("Where the database opens. Without one it stays a draft."),
    "description": _FORMATTING,
    "notice": _("Shown beside the database in every list, until you clear it."),
    "note": _("A line for readers on the database's own page."),
    "subjects": _SEVERAL,
    "keywords": _("Other words that should find it. Separate them with semicolons."),
    "also_in": _("These folders only list it. Its rights come from its home folder."),
    "draft": _("Readers do not see a draft."),
    "featured": _("Shown at the top of the home page."),
    "ends": _("Access starts and ends by itself. Leave a date empty if there is none."),
    "terms": _FORMATTING,
    "access": _("SAML and CAS need a vendor, and the VPN a gateway. A manager sets those."),
    "pool": _("Empty means unmetered. A VPN database always uses its gateway's pool."),
    "entitlements": _("One a line. Empty means the usual one for libraries."),
    "login_link": _(
        "For a SAML vendor that must start the sign-in itself. "
        "{idp} stands for our entity id, and {url} for the web address above."
    ),
}
_GROUPS = (
    (_("Name and description"), ("name", "name_zh", "url", "description", "description_zh")),
    (_("Finding it"), ("subjects", "keywords", "also_in")),
    (_("Showing it"), ("notice", "note", "draft", "trial", "new", "featured")),
    (_("Licence"), ("starts", "ends", "onsite_only", "terms")),
    (_("Connection"), ("access", "vendor", "gateway", "pool", "entitlements", "login_link")),
)
FLAGS = ("draft", "trial", "new", "featured", "onsite_only")


def folder_schema(request: Request, folder: Node | None = None) -> Schema:
    # Readers never see the name of the top folder.
    is_top = folder is request.library.tree
    names = ("description", "description_zh") if is_top else Folder.DETAILS
    return {name: field_for(request, name) for name in names}


def database_schema(request: Request, home: Folder, database: Database | None = None) -> Schema:
    by = authority(request)
    locked = by.locked_fields(database)
    others = folder_choices(each for each in by.folders() if each is not home and each.trail())
    schema = {}
    for group, names in _GROUPS:
        for name in names:
            if name == "also_in" and others:
                schema[name] = fields.choices(LABELS[name], others, hint=_HINTS[name], group=group)
            elif name != "also_in" and name not in locked:
                schema[name] = field_for(request, name, group=group)
    return schema


def field_for(request: Request, name: str, **options: Any) -> fields.Field:
    library = request.library
    none = [("", _("None"))]
    controls: dict[str, Callable[..., fields.Field]] = {
        "name": partial(fields.text, required=True),
        "url": partial(fields.text, most=20_000, inputmode="url"),
        "access": partial(fields.choice, choices=WAYS_IN.items(), required=True),
        "vendor": partial(
            fields.choice, choices=none + [(v.id, v.title) for v in library.vendors.values()]
        ),
        "gateway": partial(fields.choice, choices=none + [(g, g) for g in library.gateways]),
        "entitlements": partial(_lines, rows=2),
        "login_link": partial(fields.text, most=20_000, inputmode="url"),
        **dict.fromkeys(("description", "description_zh", "terms"), fields.long_text),
        **dict.fromkeys(("notice", "note"), partial(fields.long_text, rows=2)),
        **dict.fromkeys(("subjects", "keywords"), _tags),
        **dict.fromkeys(("starts", "ends"), fields.day),
        **dict.fromkeys(FLAGS, fields.checkbox),
    }
    control: Callable[..., fields.Field] = controls.get(name, fields.text)
    return control(LABELS[name], hint=_HINTS.get(name, ""), **options)


def _tags(label: fields.Label, **options: Any) -> fields.Field:
    """Written as in a table, so that a tag with a semicolon in it survives the form."""
    return fields.parsed(label, lambda t: tuple(split_values(t)), join_values, empty=(), **options)


def _lines(label: fields.Label, **options: Any) -> fields.Field:
    return fields.parsed(label, lambda t: tuple(t.splitlines()), "\n".join, empty=(), **options)


def in_words(library: Library, field: str, value: Any) -> str:
    if isinstance(value, bool):
        return str(_("Yes") if value else _("No"))
    if field == "access":
        return str(WAYS_IN[value])
    if field == "also_in":
        return listed(library.nodes[key].full_title for key in value if key in library.nodes)
    if field == "grants":
        titles = {name: role.title for name, role in library.roles.items()}
        roles = ((titles.get(name, name), day) for name, day in value.items())
        return listed(_("{role} until {day}", role=r, day=day) if day else r for r, day in roles)
    return "; ".join(value) if isinstance(value, tuple) else str(value or "")
