"""Stylesheets, scripts and icons. They are compressed here, in case no front end does it."""

import gzip
from functools import cache

from pyramid.response import Response

from mylib import routes
from mylib.errors import NotFound
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.views.web.rendering import KEPT_FOR_EVER, PACKAGE
from mylib.views.web.request import Request
from mylib.views.web.routing import route, without_stores

_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FILES = {file.name: file for file in (PACKAGE / "static").iterdir() if file.suffix in _TYPES}


@route(routes.STATIC_FILE, Permission.PUBLIC, factory=without_stores)
def static_file(request: Request) -> Response:
    if (file := _FILES.get(request.matchdict["name"])) is None:
        raise NotFound(_("There is nothing at this address."))
    headers = [
        ("Content-Type", f"{_TYPES[file.suffix]}; charset=utf-8"),
        ("Vary", "Accept-Encoding"),
        KEPT_FOR_EVER,
    ]
    # Without the header, WebOb takes every coding to be acceptable.
    if request.accept_encoding and request.accept_encoding.acceptable_offers(["gzip"]):
        headers.append(("Content-Encoding", "gzip"))
        return Response(body=_compressed(file.read_bytes()), headerlist=headers)
    return Response(body=file.read_bytes(), headerlist=headers)


@cache
def _compressed(content: bytes) -> bytes:
    return gzip.compress(content, mtime=0)
