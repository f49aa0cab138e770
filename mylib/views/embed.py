"""The visitors' list, for other sites to show in a frame."""

from functools import partial

from pyramid.response import Response

from mylib import routes
from mylib.resources.acl import Permission
from mylib.security.decision import circumstances_of
from mylib.services.browsing.filters import Filters
from mylib.services.browsing.finding import find
from mylib.services.browsing.listing import listing
from mylib.services.service_desk import notices
from mylib.views import lists
from mylib.views.web.lifecycle import allow_framing
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import route, with_query


@route(routes.EMBED, Permission.PUBLIC)
def embed(request: Request) -> Response:
    """Show the visitors' list, whoever is signed in. The page has no form and nothing of theirs."""
    work, query = request.work, request.GET.get("q", "").strip()
    shown = listing(work, circumstances_of(work, None, request.channel))
    filters = Filters(work, request.GET)
    entries = find(work, shown, filters, query).entries
    best = [] if query else filters.best_bets(entries)
    response = page(
        request,
        "portal/embed.jinja2",
        title=" · ".join([*filters.titles.values(), *filter(None, [query])]),
        best=best,
        page=lists.page_of(request, best + [entry for entry in entries if entry not in best]),
        items=partial(lists.items, request, shown, "embed"),
        in_portal=with_query(routes.SEARCH, q=query, **filters.values),
        notices=notices.current(work),
    )
    return allow_framing(response)
