"""Picking subjects and types from their lists, beside a box for new ones."""

from collections.abc import Iterable, Sequence
from typing import Any

from mylib.i18n import _
from mylib.resources.database import FIELDS
from mylib.services.curation import terms
from mylib.views.manage.catalogue.schema import Schema, field_for
from mylib.views.web import fields
from mylib.views.web.forms import Values
from mylib.views.web.request import Request

_NEW = {"subjects": _("New subjects"), "types": _("New types")}


def term_choices(request: Request, names: Iterable[str]) -> fields.Choices:
    return [(name, request.library.term_title(name)) for name in names]


def term_boxes(request: Request, name: str, offered: Iterable[str], **options: Any) -> fields.Field:
    field = FIELDS[name]
    boxes = fields.choices(field.label, term_choices(request, offered), hint=field.hint, **options)
    # A term may be renamed while the form is open, and is then saved under its new name.
    boxes.validator = None
    return boxes


def term_picker(request: Request, kind: str, held: Sequence[str] = (), **options: Any) -> Schema:
    """Return the controls for `subjects` or `types`. Those already `held` lead the list."""
    library = request.library
    offered = dict.fromkeys([*held, *terms.in_order(library, terms.counts(library, kind))])
    new = field_for(request, kind, hint=_("Separate them with semicolons."), **options)
    if not offered:
        return {kind: new}
    new.title = _NEW[kind]
    return {f"picked_{kind}": term_boxes(request, kind, offered, **options), kind: new}


def as_picked(values: Values) -> Values:
    """Return a database's values as the pickers show them."""
    picked = {f"picked_{kind}": values[kind] for kind in terms.KINDS}
    return values | picked | dict.fromkeys(terms.KINDS, ())


def picked_terms(request: Request, typed: Values) -> Values:
    """Return a form's values with its ticked and typed terms together, as the lists spell them."""
    values = dict(typed)
    for kind in typed.keys() & terms.KINDS:
        values[kind] = (*values.pop(f"picked_{kind}", ()), *typed[kind])
    return terms.Vocabulary(request.library).settled(values)
