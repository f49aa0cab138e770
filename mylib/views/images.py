"""Serving logos and thumbnails."""

from pyramid.response import Response

from mylib import routes
from mylib.resources.acl import Permission
from mylib.services.images import image_with
from mylib.views.web.rendering import KEPT_FOR_EVER
from mylib.views.web.request import Request
from mylib.views.web.routing import route


@route(routes.IMAGE, Permission.PUBLIC)
def image(request: Request) -> Response:
    found = image_with(request.work, request.matchdict["key"])
    return Response(
        body=found.data, headerlist=[("Content-Type", found.content_type), KEPT_FOR_EVER]
    )
