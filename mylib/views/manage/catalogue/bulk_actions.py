"""What can be done to several databases at once: each action's fields and its effect."""

from collections.abc import Callable
from typing import Any, NamedTuple

from mylib.i18n import Message, _
from mylib.resources.database import Database
from mylib.services.curation import bin, editing, sharing
from mylib.services.curation.labels import LABELS
from mylib.text import normalise
from mylib.views.manage.catalogue.common import authority, folder_field, role_field, until_field
from mylib.views.manage.catalogue.schema import FLAGS, Schema, field_for
from mylib.views.web import fields
from mylib.views.web.forms import Values
from mylib.views.web.request import Request

Apply = Callable[[Request, Database, Values], object]


class Action(NamedTuple):
    label: Message
    schema: Callable[[Request], Schema]
    apply: Apply
    intro: Message | str = ""
    for_managers: bool = False


def _saving(changes: Callable[[Database, Values], Values]) -> Apply:
    return lambda request, database, typed: editing.save(
        request.work, authority(request), database, changes(database, typed)
    )


def _setting(label: Message, *names: str, for_managers: bool = False) -> Action:
    return Action(
        label,
        lambda request: {name: field_for(request, name) for name in names},
        _saving(lambda _database, typed: typed),
        _("This replaces what each has now. An empty field clears it."),
        for_managers,
    )


def _without(values: tuple[str, ...], unwanted: tuple[str, ...]) -> tuple[str, ...]:
    gone = set(map(normalise, unwanted))
    return tuple(value for value in values if normalise(value) not in gone)


def _role(request: Request) -> Schema:
    return {"role": role_field(request)}


def _folder(request: Request) -> Schema:
    return {"folder": folder_field(request, _("Folder"))}


def _subjects(request: Request) -> Schema:
    return {"subjects": field_for(request, "subjects", required=True)}


def _flag(request: Request) -> Schema:
    flags = [(name, LABELS[name]) for name in FLAGS]
    return {"flag": fields.choice(_("Mark"), flags, radio=True, required=True)}


def _listed_also(database: Database, typed: Values) -> dict[str, Any]:
    is_home = typed["folder"] == database.__parent__.key
    return {} if is_home else {"also_in": (*database.also_in, typed["folder"])}


ACTIONS = {
    "grant": Action(
        _("Grant to a role"),
        lambda request: _role(request) | {"until": until_field()},
        lambda r, database, typed: sharing.grant_role(r.work, authority(r), database, **typed),
    ),
    "revoke": Action(
        _("Remove a role's grant"),
        _role,
        lambda r, database, typed: sharing.revoke_role(r.work, authority(r), database, **typed),
        _("This removes their own grants. One that comes from a folder is removed on that folder."),
    ),
    "list": Action(_("Also list in a folder"), _folder, _saving(_listed_also)),
    "unlist": Action(
        _("Stop listing in a folder"),
        _folder,
        _saving(lambda each, typed: {"also_in": _without(each.also_in, (typed["folder"],))}),
    ),
    "add-subjects": Action(
        _("Add subjects"),
        _subjects,
        _saving(
            lambda each, typed: {
                "subjects": each.subjects + _without(typed["subjects"], each.subjects)
            }
        ),
    ),
    "remove-subjects": Action(
        _("Remove subjects"),
        _subjects,
        _saving(lambda each, typed: {"subjects": _without(each.subjects, typed["subjects"])}),
    ),
    "mark": Action(
        _("Mark as draft, trial, new…"), _flag, _saving(lambda _each, typed: {typed["flag"]: True})
    ),
    "unmark": Action(
        _("Remove a mark"), _flag, _saving(lambda _each, typed: {typed["flag"]: False})
    ),
    "starts": _setting(_("Set the licence's first day"), "starts"),
    "ends": _setting(_("Set the licence's last day"), "ends"),
    "notice": _setting(_("Set the outage notice"), "notice"),
    "terms": _setting(_("Set the terms of use"), "terms"),
    "access": _setting(
        _("Set how readers get in"), "access", "vendor", "gateway", for_managers=True
    ),
    "pool": _setting(_("Set the traffic pool"), "pool", for_managers=True),
    "entitlements": _setting(_("Set the entitlements"), "entitlements", for_managers=True),
    "login-link": _setting(_("Set the login link"), "login_link", for_managers=True),
    "delete": Action(
        _("Delete"),
        lambda _request: {},
        lambda r, database, _typed: bin.delete(r.work, authority(r), database),
        _("They go to the bin, from which they can be restored."),
    ),
}
