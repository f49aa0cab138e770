"""The first staff page."""

from pyramid.response import Response

from mylib.resources.acl import Permission
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import route


@route("/manage", Permission.STAFF)
def overview(request: Request) -> Response:
    return page(request, "manage/overview.jinja2")
