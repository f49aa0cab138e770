"""Changing several databases at once. Either all of them change, or none does."""

from pyramid.response import Response

from mylib import routes
from mylib.errors import Forbidden
from mylib.i18n import Message, _, counted
from mylib.resources.acl import Permission
from mylib.resources.database import Database
from mylib.services.curation import consequences, editing, staff_search
from mylib.services.curation.authority import Authority
from mylib.views.manage.catalogue.bulk_actions import ACTIONS, Action
from mylib.views.manage.catalogue.common import (
    authority,
    databases_by_key,
    editor_page,
    folder_by_key,
    undoably,
)
from mylib.views.manage.catalogue.filters import Filters
from mylib.views.manage.catalogue.move import move_page
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, local_path, redirect, route


def actions_for(by: Authority) -> dict[str, Message]:
    allowed = {
        n: each.label for n, each in ACTIONS.items() if by.is_manager or not each.for_managers
    }
    return {"move": _("Move to another folder"), **allowed}


@route(routes.CATALOGUE_SEVERAL, Permission.STAFF, FORM)
def several(request: Request) -> Response:
    by, name = authority(request), request.GET.get("action", "")
    back = local_path(request.GET.get("back"), routes.CATALOGUE)
    if name in ACTIONS and name not in actions_for(by):
        raise Forbidden(_("Only a manager can change how this database is connected."))
    databases = _chosen(request)
    if not databases or name not in actions_for(by):
        title = _("Change several databases")
        return editor_page(request, "nothing_chosen", 400, title=title, back=back)
    # The choice is fixed here, so that what changes is what this page showed.
    carried = {"keys": " ".join(database.key for database in databases)}
    if name == "move":
        title = actions_for(by)[name]
        return move_page(request, databases, title, back, carried, chosen=databases)
    return _action_page(request, ACTIONS[name], databases, back, carried)


def _action_page(
    request: Request, action: Action, databases: list[Database], back: str, carried: Values
) -> Response:
    work = request.work

    def make_form(button: Message, values: Values) -> Form:
        controls = action.schema(request, databases)
        controls |= {"keys": fields.hidden(request.settings.limits.body), "seen": fields.hidden()}
        return Form(request, controls, button, values=values, cancel=back, danger=action.destroys)

    def show(form: Form, **more: object) -> Response:
        shown = {"title": action.label, "intro": action.intro, "chosen": databases, **more}
        return editor_page(request, "step", form.status, form=form, **shown)

    def submit(values: Values) -> Response:
        typed = action.read(request, {k: v for k, v in values.items() if k not in ("keys", "seen")})

        def change() -> Message:
            count = editing.change_each(work, databases, lambda d: action.apply(request, d, typed))
            return counted(
                "{count} database was changed by “{action}”.",
                "{count} databases were changed by “{action}”.",
                count,
                action=action.label,
            )

        if action.is_previewed and values["seen"] != repr(typed):
            again = make_form(action.label, values | {"seen": repr(typed)})
            return show(again, consequences=consequences.preview(work, databases, change))
        undoably(request, databases, change)
        return redirect(back)

    button = action.label if action.destroys else _("Apply")
    form = make_form(_("Continue") if action.is_previewed else button, carried)
    return form.process(submit) or show(form)


def _chosen(request: Request) -> list[Database]:
    everything = request.GET.get("all", "")
    if request.method == "POST":
        keys = str(request.POST.get("keys", "")).split()
    elif everything == "found":
        return Filters(request).databases()
    elif everything:
        folder = folder_by_key(request, everything)
        authority(request).require_edit(folder)
        return staff_search.listed_in(request.work, folder)[0]
    else:
        keys = request.GET.getall("key")
    return databases_by_key(request, keys)
