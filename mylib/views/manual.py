"""The manual. Its addresses are its files' names, so its links work here as in the repository."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import current_language
from mylib.resources.acl import Permission
from mylib.routes import path
from mylib.services import manual
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import redirect, route


@route(routes.MANUAL, Permission.PUBLIC)
def start(request: Request) -> Response:
    return redirect(path(routes.MANUAL_INDEX, name=manual.INDEX))


@route(routes.MANUAL_INDEX, Permission.PUBLIC)
@route(routes.MANUAL_FILE, Permission.PUBLIC)
def manual_file(request: Request) -> Response:
    name = "/".join(request.matchdict.values())
    if name.endswith(".png"):
        headers = [("Content-Type", "image/png"), ("Cache-Control", "public, max-age=3600")]
        return Response(body=manual.file_named(name).read_bytes(), headerlist=headers)
    return page(request, "manual.jinja2", page=manual.page_named(name, current_language.get()))
