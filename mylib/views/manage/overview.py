"""The first staff page."""

from pyramid.response import Response

from mylib import routes
from mylib.resources.acl import Permission
from mylib.services.reporting.reports import readers_online
from mylib.services.reporting.warnings import dismiss, raised_alerts, standing_warnings
from mylib.services.service_desk.problem_queue import Queue
from mylib.services.setting_up import checklist
from mylib.views.web.request import Request
from mylib.views.web.routing import redirect, route


@route(routes.MANAGE, Permission.STAFF, renderer="manage/overview.jinja2")
def overview(request: Request) -> dict[str, object]:
    is_manager = bool(request.has_permission(Permission.MANAGE))
    return {
        "is_manager": is_manager,
        "alerts": raised_alerts(request.work, is_manager=is_manager),
        "warnings": [
            *Queue(request.work, request.principals).warnings(),
            *(checklist.warnings(request.work) if is_manager else []),
            *standing_warnings(request.work, is_manager=is_manager),
        ],
        "steps": checklist.steps_to_show(request.work) if is_manager else [],
        "online": readers_online(request.work) if is_manager else None,
    }


@route(routes.ALERT_DISMISS, Permission.MANAGE, "POST")
def dismiss_alert(request: Request) -> Response:
    dismiss(request.work, str(request.POST.get("key", "")))
    return redirect(routes.MANAGE)


@route(routes.CHECKLIST, Permission.MANAGE, "POST")
def hide_or_show_checklist(request: Request) -> Response:
    request.library.checklist_hidden = request.POST.get("hidden") == "yes"
    return redirect(routes.MANAGE)
