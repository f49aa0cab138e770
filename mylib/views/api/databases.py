"""A reader's list. The visitors' list is also open to other sites' scripts."""

from datetime import datetime
from typing import Any

from pyramid.response import Response

from mylib import routes
from mylib.errors import Unauthenticated
from mylib.i18n import _, speaking
from mylib.resources.acl import Permission
from mylib.security.decision import Circumstances, circumstances_of
from mylib.security.policy import bearer_token
from mylib.services.browsing.entries import Entry
from mylib.services.browsing.filters import Filters
from mylib.services.browsing.finding import find
from mylib.services.browsing.listing import listing
from mylib.services.service_desk import notices
from mylib.views.web.json_api import json_response, to_json
from mylib.views.web.request import Request
from mylib.views.web.routing import route

# With `*`, a browser shows no script the answer to a request that had cookies.
_ANY_SITE = ("Access-Control-Allow-Origin", "*")


@route(routes.API_DATABASES, Permission.PUBLIC)
def list_databases(request: Request) -> Response:
    work = request.work
    if _is_for_visitors(request):
        given = circumstances_of(work, None, request.channel)
        request.add_response_callback(lambda _request, reply: reply.headerlist.append(_ANY_SITE))
    elif request.identity is None:
        raise Unauthenticated(_("The token is wrong, or its login has ended."))
    else:
        given = request.circumstances
    if request.query_string:
        return json_response(_body(request, given))
    key = (given, notices.current(work))
    return json_response(work.cached("api list", key, lambda: _body(request, given), keep=16))


def _is_for_visitors(request: Request) -> bool:
    """Say whether the request has no credentials. A cookie from another site's page is none."""
    is_foreign = request.headers.get("Origin", request.host_url) != request.host_url
    return not bearer_token(request) and (is_foreign or request.identity is None)


def _body(request: Request, given: Circumstances) -> bytes:
    work = request.work
    with speaking("en"):
        shown, query = listing(work, given), request.GET.get("q", "").strip()
        found = find(work, shown, Filters(work, request.GET), query)
    in_force = notices.current(work)
    databases = [
        _described(request, entry)
        | {
            "outcome": shown.outcomes[entry.id],
            "notices": _notices(entry.notice, [n for n in in_force if entry.id in n.databases]),
        }
        for entry in found.entries
    ]
    site_wide = _notices("", [each for each in in_force if not each.databases])
    return to_json({"channel": request.channel, "notices": site_wide, "databases": databases})


def _described(request: Request, entry: Entry) -> dict[str, Any]:
    site_url = request.settings.url
    return {
        "id": entry.id,
        "name": entry.name,
        "name_zh": entry.name_zh,
        "summary": entry.summary,
        "category": entry.category,
        "publisher": entry.publisher,
        "subjects": entry.subjects,
        "best_bet_for": entry.best_bet_for,
        "types": entry.types,
        "other_names": entry.other_names,
        "new": entry.new,
        "trial": entry.trial,
        "featured": entry.featured,
        "needs_proxy": entry.needs_proxy,
        "no_sign_in": entry.is_free,
        "thumbnail": site_url + entry.thumbnail if entry.thumbnail else None,
        "page": site_url + entry.path,
        "launch": site_url + entry.launch_path,
    }


def _notices(standing: str, timed: list[notices.Notice]) -> list[dict[str, str | None]]:
    described: list[dict[str, str | None]] = [
        {
            "text": each.text,
            "text_zh": each.text_zh,
            "ends": datetime.fromtimestamp(each.ends, each.zone).isoformat() if each.ends else None,
        }
        for each in timed
    ]
    return [{"text": standing, "text_zh": "", "ends": None}, *described] if standing else described
