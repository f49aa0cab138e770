"""The names that the search box offers while a reader types."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import _, counted
from mylib.resources.acl import Permission
from mylib.services.browsing.listing import listing
from mylib.services.browsing.search import search
from mylib.views.web.request import Request
from mylib.views.web.routing import route

_MOST = 8


@route(routes.SUGGEST, Permission.PUBLIC)
def suggest(request: Request) -> Response:
    shown = listing(request.work, request.circumstances).entries
    found = search(request.work, shown, request.GET.get("q", "").strip())[:_MOST]
    # The script has no words of its own, so those that a screen reader hears come from here.
    body = {
        "label": str(_("Suggested databases")),
        "status": str(counted("{count} suggestion", "{count} suggestions", len(found))),
        "suggestions": [
            {"title": entry.title, "other_title": entry.other_title, "path": entry.path}
            for entry in found
        ],
    }
    return Response(json_body=body)
