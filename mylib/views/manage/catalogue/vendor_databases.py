"""Connecting databases to a vendor, and trying its sign-in."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import Message, counted
from mylib.resources.acl import Permission
from mylib.routes import path
from mylib.services.curation import editing, lookalikes, trying
from mylib.services.opening.launch import databases_behind
from mylib.services.vendors import vendors
from mylib.views.manage.catalogue.common import authority, databases_by_key, editor_page, undoably
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route


@route(routes.VENDOR_DATABASES, Permission.MANAGE, FORM)
def vendor_databases(request: Request) -> Response:
    work, by = request.work, authority(request)
    vendor = vendors.vendor_by_key(work, request.matchdict["key"])
    is_sent = request.method == "POST"
    if is_sent and (chosen := databases_by_key(request, request.POST.getall("key"))):

        def change() -> Message:
            count = editing.change_each(
                work, chosen, lambda each: lookalikes.connect(work, by, vendor, each)
            )
            return counted(
                "{count} database was connected to {vendor}.",
                "{count} databases were connected to {vendor}.",
                count,
                vendor=vendor.title,
            )

        undoably(request, chosen, change)
        return redirect(path(routes.VENDOR_TEST, key=vendor.key))
    query = request.GET.get("q", "").strip()[:200]
    return editor_page(
        request,
        "vendor_databases",
        400 if is_sent else 200,
        vendor=vendor,
        query=query,
        lookalikes=lookalikes.searched(work, by, vendor, query)
        if query
        else lookalikes.lookalikes(work, vendor),
        connected=databases_behind(work, "vendor", vendor.id),
    )


@route(routes.VENDOR_TEST, Permission.MANAGE, FORM)
def try_sign_in(request: Request) -> Response:
    work, passage = request.work, request.passage
    vendor = vendors.vendor_by_key(work, request.matchdict["key"])
    if request.method == "POST":
        key, may_grant = str(request.POST.get("database")), request.POST.get("grant") == "yes"
        return redirect(trying.prepare(work, passage, vendor, key, may_grant=may_grant).launch_path)
    return editor_page(
        request,
        "vendor_test",
        vendor=vendor,
        trials=trying.trials(work, passage, vendor),
        warnings=list(vendors.warnings_about(work, vendor)),
        has_failures=bool(vendors.recent_failures(work, vendor)),
    )
