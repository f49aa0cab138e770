"""The state of the site's mail and housekeeping."""

from mylib import routes
from mylib.ledger import jobs
from mylib.resources.acl import Permission
from mylib.services import mail
from mylib.views.web.request import Request
from mylib.views.web.routing import route


@route(routes.SYSTEM, Permission.MANAGE, renderer="manage/system.jinja2")
def system(request: Request) -> dict[str, object]:
    return {"mail": mail.state(request.work), "jobs": jobs.states(request.work.ledger)}
