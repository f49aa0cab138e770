"""Opening any article's address, and making links that do."""

import json

from pyramid.response import Response

from mylib import routes
from mylib.errors import Refusal
from mylib.protocols.proxy.starting_points import target_in
from mylib.resources.acl import Permission
from mylib.resources.database import Database
from mylib.resources.library import Library
from mylib.security.free_access import is_free
from mylib.services.proxy.articles import database_for
from mylib.services.proxy.targets import go_path, in_ascii, read_target
from mylib.views.ways_in import open_in_browser
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import route


def with_encoded_target(request: Request) -> Library:
    """A route factory that turns `url=` into `qurl=`, before anything reads the query as a form.

    A vendor's address may hold `&`, and escapes that are not UTF-8.
    """
    query = request.query_string.encode("latin-1").decode(errors="surrogateescape")
    if address := in_ascii(target_in(query)):
        request.query_string = go_path(address).partition("?")[2]
    return request.library


@route(routes.GO_TO_ADDRESS, Permission.PUBLIC, factory=with_encoded_target)
def go_to_address(request: Request) -> Response:
    if not (address := target_in(request.query_string)):
        return _link_builder(request)
    target = read_target(request.work, address)
    if database := database_for(request.work, target, request.circumstances):
        return open_in_browser(request, database, str(target))
    return page(request, "portal/unknown_host.jinja2", 404, target=target)


def database_for_path(request: Request, next_path: str) -> Database | None:
    """Return the database that this path of ours would open an article of, if any."""
    path, _mark, query = next_path.partition("?")
    if path != routes.GO_TO_ADDRESS:
        return None
    try:
        target = read_target(request.work, target_in(query))
    except Refusal:
        return None
    return database_for(request.work, target, request.circumstances)


def _link_builder(request: Request) -> Response:
    work, typed = request.work, request.GET.get("address", "").strip()
    prefix = request.settings.url + routes.GO_TO_ADDRESS
    target = database = refusal = None
    try:
        if typed:
            target = read_target(work, typed)
            database = database_for(work, target, request.circumstances)
    except Refusal as error:
        refusal = error
    script = f"location.href={json.dumps(f'{prefix}?qurl=')}+encodeURIComponent(location.href)"
    return page(
        request,
        "portal/link_builder.jinja2",
        400 if refusal else 200,
        typed=typed,
        refusal=refusal,
        target=target,
        database=database,
        link=request.settings.url + go_path(str(target)) if database else "",
        is_free=bool(database and is_free(work.library, database)),
        prefix=f"{prefix}?url=",
        bookmarklet=f"javascript:void({script})",
    )
