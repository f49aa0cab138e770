"""What can be done to several databases at once: each action's fields and its effect."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.resources.database import TERM_FIELDS, Database
from mylib.resources.ways_in import WAYS_IN, Access
from mylib.services.curation import bin, editing, sharing, terms
from mylib.services.curation.connecting import PARTIES, way_for
from mylib.services.curation.labels import LABELS
from mylib.views.manage.catalogue.common import authority, folder_field, role_field, until_field
from mylib.views.manage.catalogue.pickers import picked_terms, term_choices, term_picker
from mylib.views.manage.catalogue.schema import FLAGS, Schema, field_for
from mylib.views.web import fields
from mylib.views.web.forms import Values
from mylib.views.web.request import Request

Chosen = Sequence[Database]
Apply = Callable[[Request, Database, Values], object]


class Action(NamedTuple):
    label: Message
    schema: Callable[[Request, Chosen], Schema]
    apply: Apply
    intro: Message | str = ""
    for_managers: bool = False
    # Checks what was typed, once, and gives what `apply` takes.
    read: Callable[[Request, Values], Values] = lambda _request, typed: typed
    # Whether a page first shows who would lose access.
    is_previewed: bool = False
    destroys: bool = False


def _saving(changes: Callable[[Database, Values], Values]) -> Apply:
    return lambda request, database, typed: editing.save(
        request.work, authority(request), database, changes(database, typed)
    )


def _setting(label: Message, *names: str, for_managers: bool = False) -> Action:
    return Action(
        label,
        lambda request, _chosen: {name: field_for(request, name) for name in names},
        _saving(lambda _database, typed: typed),
        _("This replaces what each has now. An empty field clears it."),
        for_managers,
    )


def _adding(label: Message, kind: str) -> Action:
    def read(request: Request, typed: Values) -> Values:
        if not (values := picked_terms(request, typed))[kind]:
            raise Refusal(_("Tick at least one, or type a new one."), field=kind)
        return values

    return Action(
        label,
        lambda request, _chosen: term_picker(request, kind),
        _saving(lambda each, typed: {kind: getattr(each, kind) + typed[kind]}),
        read=read,
    )


def _removing(label: Message, kind: str) -> Action:
    def schema(request: Request, chosen: Chosen) -> Schema:
        names = terms.in_order(request.library, {t for d in chosen for t in getattr(d, kind)})
        return {kind: fields.choices(LABELS[kind], term_choices(request, names), required=True)}

    def without(database: Database, typed: Values) -> Values:
        held = (field for field, its_kind in TERM_FIELDS.items() if its_kind == kind)
        return {field: _without(getattr(database, field), typed[kind]) for field in held}

    return Action(label, schema, _saving(without))


def _without(values: tuple[str, ...], unwanted: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(value for value in values if value not in unwanted)


def _role(request: Request, _chosen: Chosen) -> Schema:
    return {"role": role_field(request)}


def _folder(request: Request, _chosen: Chosen) -> Schema:
    return {"folder": folder_field(request, _("Folder"))}


def _flag(_request: Request, _chosen: Chosen) -> Schema:
    flags = [(name, LABELS[name]) for name in FLAGS]
    return {"flag": fields.choice(_("Mark"), flags, radio=True, required=True)}


def _connection(request: Request, _chosen: Chosen) -> Schema:
    hint = _("Choosing a vendor or a gateway below sets this for you.")
    parties = {name: field_for(request, name) for name in PARTIES}
    return {"access": field_for(request, "access", hint=hint), **parties}


def _working_connection(request: Request, typed: Values) -> Values:
    """Return a way in with the vendor or gateway that it needs, and no other."""
    way = WAYS_IN[way_for(request.library, typed) or typed["access"]]
    if all(typed[party] for party in PARTIES):
        raise Refusal(_("Choose a vendor or a gateway, not both."), field="gateway")
    if way.needs in PARTIES and not typed[way.needs]:
        raise Refusal(
            _("This way in needs one. Without it readers would not see these databases."),
            field=way.needs,
        )
    if typed["gateway"] and way.needs != "gateway":
        raise Refusal(_("Only the VPN uses a gateway."), field="gateway")
    if way is Access.PROXY and not request.settings.proxy.url:
        request.flash(_("They work only inside the library until the proxy is set up."))
    return typed | {"access": way.value}


def _listed_also(database: Database, typed: Values) -> dict[str, Any]:
    is_home = typed["folder"] == database.__parent__.key
    return {} if is_home else {"also_in": (*database.also_in, typed["folder"])}


ACTIONS = {
    "grant": Action(
        _("Grant to a role"),
        lambda request, chosen: _role(request, chosen) | {"until": until_field()},
        lambda r, database, typed: sharing.grant_role(r.work, authority(r), database, **typed),
    ),
    "revoke": Action(
        _("Remove a role's grant"),
        _role,
        lambda r, database, typed: sharing.revoke_role(r.work, authority(r), database, **typed),
        _("This removes their own grants. One that comes from a folder is removed on that folder."),
        is_previewed=True,
    ),
    "list": Action(_("Also list in a folder"), _folder, _saving(_listed_also)),
    "unlist": Action(
        _("Stop listing in a folder"),
        _folder,
        _saving(lambda each, typed: {"also_in": _without(each.also_in, (typed["folder"],))}),
    ),
    "add-subjects": _adding(_("Add subjects"), "subjects"),
    "remove-subjects": _removing(_("Remove subjects"), "subjects"),
    "add-types": _adding(_("Add types"), "types"),
    "remove-types": _removing(_("Remove types"), "types"),
    "publisher": _setting(_("Set the publisher"), "publisher"),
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
    "access": Action(
        _("Set how readers get in"),
        _connection,
        _saving(lambda _each, typed: typed),
        for_managers=True,
        read=_working_connection,
    ),
    "pool": _setting(_("Set the traffic pool"), "pool", for_managers=True),
    "entitlements": _setting(_("Set the entitlements"), "entitlements", for_managers=True),
    "login-link": _setting(_("Set the login link"), "login_link", for_managers=True),
    "delete": Action(
        _("Delete"),
        lambda _request, _chosen: {},
        lambda r, database, _typed: bin.delete(r.work, authority(r), database),
        _("They go to the bin, from which they can be restored."),
        destroys=True,
    ),
}
