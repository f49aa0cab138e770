"""The forms that add and change folders and databases."""

from pyramid.response import Response

from mylib import routes
from mylib.errors import Conflict
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.resources.database import FIELDS, Database
from mylib.resources.folder import Folder
from mylib.resources.node import Node
from mylib.routes import path
from mylib.services.curation import editing, history
from mylib.services.curation.connecting import PARTIES
from mylib.services.curation.node_values import cleaned
from mylib.services.curation.staff_search import state_of
from mylib.services.curation.unopenable import nobody_can_open
from mylib.services.proxy.troubles import outside_their_hosts
from mylib.views.manage.catalogue import schema
from mylib.views.manage.catalogue.common import (
    authority,
    editor_page,
    home_page,
    node_by_key,
)
from mylib.views.manage.catalogue.database_form import database_schema, new_database_schema
from mylib.views.manage.catalogue.pickers import as_picked, picked_terms
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.paging import whole_number
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, node_view, redirect, route


@node_view(Node, "edit", Permission.EDIT, FORM)
@route(routes.NODE_EDIT, Permission.EDIT, FORM, factory=node_by_key)
def edit(node: Node, request: Request) -> Response:
    work, by = request.work, authority(request)

    def save(typed: Values) -> Response:
        opened_at = whole_number(typed.pop("version"))
        typed = picked_terms(request, typed)
        if isinstance(node, Database) and "also_in" in typed:
            typed["also_in"] = by.with_others_listings(node, typed["also_in"])
        if collision := editing.collision(work, node, opened_at, typed):
            again = _edit_form(request, node, collision.merged)
            again.refusal, again.status = Conflict(collision.message), Conflict.status
            return _edit_page(request, node, again, collision)
        is_changed = editing.save(work, by, node, typed)
        request.flash(_("Saved.") if is_changed else _("Nothing was changed."))
        if isinstance(node, Database):
            _say_what_followed(request, node, typed)
        return redirect(node.view_path("edit"))

    form = _edit_form(request, node, history.values_of(node))
    return form.process(save) or _edit_page(request, node, form)


@node_view(Folder, "add-folder", Permission.EDIT, FORM)
@route(routes.NODE_ADD_FOLDER, Permission.EDIT, FORM, factory=node_by_key, context=Folder)
def add_folder(parent: Folder, request: Request) -> Response:
    def add(values: Values) -> Response:
        folder = editing.add_folder(request.work, authority(request), parent, values)
        request.flash(_("{name} was added.", name=folder.title))
        return redirect(home_page(folder))

    form = _add_form(request, parent, routes.NODE_ADD_FOLDER, schema.folder_schema(request))
    return form.process(add) or editor_page(
        request, "step", form.status, title=_("Add a folder"), node=parent, form=form
    )


@node_view(Folder, "add-database", Permission.EDIT, FORM)
@route(routes.NODE_ADD_DATABASE, Permission.EDIT, FORM, factory=node_by_key, context=Folder)
def add_database(folder: Folder, request: Request) -> Response:
    def add(values: Values) -> Response:
        values = picked_terms(request, values)
        roles = values.pop("roles")
        database = editing.add_database(request.work, authority(request), folder, values, roles)
        request.flash(_("{name} was added.", name=database.title))
        _say_what_followed(request, database, values)
        return redirect(home_page(database))

    vendor = request.library.vendors.get(request.GET.get("vendor", ""))
    start = {"access": vendor.protocol, "vendor": vendor.id} if vendor else {}
    controls = new_database_schema(request, folder)
    form = _add_form(request, folder, routes.NODE_ADD_DATABASE, controls, start)
    return form.process(add) or editor_page(
        request, "step", form.status, title=_("Add a database"), node=folder, form=form
    )


def _say_what_followed(request: Request, database: Database, typed: Values) -> None:
    """Tell of a way in, a vendor or a gateway that was saved otherwise than it was sent."""
    if any(typed[f] != getattr(database, f) for f in typed.keys() & {"access", *PARTIES}):
        way = FIELDS["access"].in_words(database.access)
        request.flash(_("How readers get in is now: {way}.", way=way))


def _check(values: Values) -> None:
    cleaned({name: value for name, value in values.items() if name in FIELDS})


def _add_form(
    request: Request,
    folder: Folder,
    route: str,
    controls: schema.Schema,
    values: Values | None = None,
) -> Form:
    action, cancel = path(route, key=folder.key), home_page(folder)
    return Form(
        request, controls, _("Add"), values=values, action=action, cancel=cancel, check=_check
    )


def _edit_form(request: Request, node: Node, values: Values) -> Form:
    if isinstance(node, Database):
        controls, values = database_schema(request, node, values), as_picked(values)
    else:
        controls = schema.folder_schema(request, node)
    return Form(
        request,
        controls | {"version": fields.hidden()},
        _("Save"),
        values=values | {"version": history.latest_number(request.library, node)},
        action=path(routes.NODE_EDIT, key=node.key),
        check=_check,
    )


def _edit_page(
    request: Request, node: Node, form: Form, collision: editing.Collision | None = None
) -> Response:
    values: Values = {"node": node, "form": form, "collision": collision, "schema": schema}
    if isinstance(node, Database):
        locked = authority(request).locked_fields(node)
        values |= {
            "state": state_of(request.work, node),
            "is_outside_hosts": node.id in outside_their_hosts(request.work),
            "nobody_can_open": nobody_can_open(request.work, node),
            "locked": [name for name in node.DETAILS if name in locked and getattr(node, name)],
        }
    return editor_page(request, "edit", form.status, **values)
