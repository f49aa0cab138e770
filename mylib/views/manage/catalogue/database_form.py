"""The layout of a database's form: what most databases need first, and the rest folded away."""

from typing import Any

from mylib.i18n import Message, _
from mylib.resources.database import FIELDS, Database
from mylib.resources.fields import Group, Kind
from mylib.resources.folder import Folder
from mylib.services.curation import terms
from mylib.views.manage.catalogue.common import authority, folder_choices, role_choices
from mylib.views.manage.catalogue.pickers import term_boxes, term_picker
from mylib.views.manage.catalogue.schema import Schema, field_for
from mylib.views.web import fields
from mylib.views.web.forms import Values
from mylib.views.web.request import Request

_IN_VIEW = {
    Group.ABOUT.value: ("name", "name_zh", "url", "description"),
    Group.CONNECTION.value: ("access", "vendor", "gateway", "needs_proxy", "no_sign_in", "hosts"),
}
_TERMS = _("Subjects and types")
# The heading of a group's other fields, where some of it is in view.
_MORE = {
    Group.ABOUT: _("Publisher and Chinese description"),
    Group.CONNECTION: _("More about the connection"),
}


def database_schema(request: Request, database: Database, values: Values) -> Schema:
    in_view, folded = _controls(request, database.__parent__, database, values)
    return in_view | folded


def new_database_schema(request: Request, home: Folder) -> Schema:
    in_view, folded = _controls(request, home, None, {})
    roles = fields.choices(
        _("Who may open it"),
        role_choices(request),
        hint=_("Besides those who inherit it from the folder. Higher tiers get it too."),
        group=_("Sharing"),
    )
    id = fields.text(
        _("Id"),
        hint=_(
            "The end of its lasting link, which never changes. Leave it empty to have one made."
        ),
        group=_("Lasting link"),
        folded=True,
    )
    return in_view | {"roles": roles} | folded | {"id": id}


def _controls(
    request: Request, home: Folder, database: Database | None, values: Values
) -> tuple[Schema, Schema]:
    by = authority(request)
    locked = by.locked_fields(database)
    others = folder_choices(each for each in by.folders() if each is not home and each.trail())

    def controls(name: str, **options: Any) -> Schema:
        field = FIELDS[name]
        if name in locked or (field.kind is Kind.FOLDERS and not others):
            return {}
        if field.only_for and "access" not in locked:
            options["shown_if"] = "access", field.only_for
        elif database and not field.applies_to(database.access):
            return {}
        if name in terms.KINDS:
            return term_picker(request, name, values.get(name, ()), **options)
        if field.terms:
            # Such as the best bets, which are chosen among its own subjects.
            own = dict.fromkeys((*values.get(name, ()), *values.get(field.terms, ())))
            return {name: term_boxes(request, name, own, **options)} if own else {}
        return {name: field_for(request, name, others, **options)}

    in_view: Schema = {}
    for heading, names in _IN_VIEW.items():
        for name in names:
            in_view |= controls(name, group=heading)
    folded: Schema = {}
    for heading, names in _folded_groups().items():
        offered = [name for name in names if name not in locked]
        if filled := sum(_is_filled(values, name) for name in offered):
            heading = _("{group} ({count} filled in)", group=heading, count=filled)
        for name in offered:
            folded |= controls(name, group=heading, folded=True)
    return in_view, folded


def _folded_groups() -> dict[Message, tuple[str, ...]]:
    """Return the other fields by their headings. A newly declared one is among them."""
    in_view = {name for names in _IN_VIEW.values() for name in names}
    rest = {name: field for name, field in FIELDS.items() if name not in in_view}
    groups = {_TERMS: tuple(n for kind in terms.KINDS for n, f in rest.items() if f.terms == kind)}
    for group in Group:
        names = tuple(name for name, f in rest.items() if f.group is group and not f.terms)
        groups[_MORE.get(group, group.value)] = names
    return groups


def _is_filled(values: Values, name: str) -> bool:
    return bool(values.get(name)) and FIELDS[name].applies_to(values["access"])
