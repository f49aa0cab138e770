"""Federations, and picking vendors from them."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.services.vendors import federations
from mylib.views.manage.vendors.metadata import certificate_field, saved
from mylib.views.manage.vendors.overview import confirm_removal
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

_MOST_SHOWN = 50


@route(routes.FEDERATIONS, Permission.MANAGE, FORM)
def federation_list(request: Request) -> Response:
    def submit(values: Values) -> Response:
        source = federations.source_at(request.work, values["url"], values["certificate"])
        source = source._replace(is_mdq=values["is_mdq"])
        return redirect(federations.add_federation(request.work, values["name"], source).path)

    schema = {
        "name": fields.text(_("Name"), 200, required=True),
        "url": fields.text(_("Metadata URL"), type="url", required=True),
        "is_mdq": fields.checkbox(
            _("This is an MDQ service"),
            hint=_("It is asked for one vendor at a time, as at https://mdq.incommon.org/."),
        ),
        "certificate": certificate_field(),
    }
    known = sorted(request.library.federations.values(), key=lambda each: each.name)
    form = Form(request, schema, _("Add federation"))
    return form_page(form, submit, "manage/vendors/federations.jinja2", federations=known)


@route(routes.FEDERATION, Permission.MANAGE, FORM)
def pick_vendor(request: Request) -> Response:
    federation = federations.find_federation(request.work, request.matchdict["key"])

    def submit(values: Values) -> Response:
        picked = federations.pick_vendor(request.work, federation, values["entity_id"])
        return saved(request, picked)

    hint = _("The vendor or the federation’s web site can tell you it.")
    typed = fields.text(_("The vendor’s entity id"), 1024, required=True, hint=hint)

    query = request.GET.get("q", "")[:200]
    found = federations.search_providers(federation, query)
    return form_page(
        Form(
            request, {"entity_id": typed if federation.source_is_mdq else fields.hidden()}, _("Add")
        ),
        submit,
        "manage/vendors/federation.jinja2",
        federation=federation,
        query=query,
        providers=found[:_MOST_SHOWN],
        total=len(found),
    )


@route(routes.FEDERATION_REMOVE, Permission.MANAGE, FORM)
def remove_federation(request: Request) -> Response:
    federation = federations.find_federation(request.work, request.matchdict["key"])

    def submit(_values: Values) -> Response:
        federations.remove_federation(request.work, federation)
        request.flash(_("Removed the federation {name}.", name=federation.name))
        return redirect(routes.FEDERATIONS)

    intro = _("The vendors that were picked from it stay, and are still refreshed.")
    return confirm_removal(request, federation.name, federation.path, intro, submit)
