"""The reader's portal: the home page, folders, search, and each database's page."""

from functools import partial
from typing import Any

from markupsafe import escape
from pyramid.csrf import get_csrf_token
from pyramid.response import Response

from mylib import routes
from mylib.errors import NotFound
from mylib.i18n import _, current_language, spelt_out
from mylib.resources.acl import Permission
from mylib.resources.database import Database
from mylib.resources.folder import Folder
from mylib.resources.library import Library
from mylib.security.decision import Outcome, decide
from mylib.security.free_access import is_free
from mylib.services.browsing.entries import best_bets_of, featured_among, listing_folders, outline
from mylib.services.browsing.filters import Filters
from mylib.services.browsing.finding import find
from mylib.services.browsing.listing import listing
from mylib.services.browsing.missed_searches import count_miss
from mylib.services.browsing.next_steps import steps_for_list, steps_for_search
from mylib.services.opening.explain import reason, step_to, tier_that_opens
from mylib.services.opening.prefixes import may_fail_off_site
from mylib.services.service_desk import notices
from mylib.views import lists
from mylib.views.web.rendering import fill_slots, page, render_with_slots
from mylib.views.web.request import Request
from mylib.views.web.routing import node_view, route, with_query

# How much of a long list the home page shows.
_ON_HOME_PAGE = 8


@node_view(Library, "", Permission.PUBLIC)
def home(library: Library, request: Request) -> Response:
    return folder_page(library.tree, request)


@route(routes.SEARCH, Permission.PUBLIC)
def search_page(request: Request) -> Response:
    return folder_page(request.library.tree, request)


@node_view(Folder, "", Permission.PUBLIC)
def folder_page(folder: Folder, request: Request) -> Response:
    """Show a list. It is drawn with slots for all that is one reader's own, and so is shared."""
    work = request.work
    if request.query_string or request.has_flashes:
        parts = _draw(request, folder)
    else:
        who = (request.principals, request.circumstances)
        key = (request.path, who, current_language.get(), notices.current(work))
        parts = work.cached("list", key, lambda: _draw(request, folder), keep=128)
    if (identity := request.identity) is None:
        return fill_slots(parts, {})
    own = {
        b"name": escape(identity.reader.display_name).encode(),
        b"token": escape(get_csrf_token(request)).encode(),
        b"shelves": lists.own_shelves(request) if b"shelves" in parts else b"",
    }
    response = fill_slots(parts, own)
    if identity.reader.favourites:
        response.body = lists.with_stars_lit(response.body, identity.reader.favourites)
    return response


@node_view(Database, "", Permission.PUBLIC)
def database_page(database: Database, request: Request) -> Response:
    work, given = request.work, request.circumstances
    outcome = decide(request.library, database, given)
    if outcome is Outcome.DRAFT and not request.has_permission(Permission.EDIT, database):
        raise NotFound(_("There is nothing at this address."))
    tier = tier_that_opens(database, given) if outcome is Outcome.NOT_ENTITLED else ""
    return page(
        request,
        "portal/database.jinja2",
        database=database,
        outcome=outcome,
        reason=reason(database, given, outcome),
        tier=step_to(tier, given),
        is_free=is_free(request.library, database),
        may_fail_off_site=may_fail_off_site(work, database),
        folders=listing_folders(request.library, database),
        best_bet_for=best_bets_of(database),
        notices=notices.current(work),
        last_day=database.ends and spelt_out(database.ends),
        planned=notices.planned(work),
    )


def _draw(request: Request, folder: Folder) -> list[bytes]:
    work, given, asked = request.work, request.circumstances, request.GET
    shown, filters, query = listing(work, given), Filters(work, asked), asked.get("q", "").strip()
    found = find(work, shown, filters, query, folder.key)
    letter = "" if query else asked.get("letter", "").upper()
    is_top = folder is work.library.tree
    is_narrowed = bool(query or filters.values or letter or "page" in asked)
    is_home = is_top and not is_narrowed and request.path != routes.SEARCH
    if query and is_top and not (found.held or filters.values):
        count_miss(work, query)
    here = routes.SEARCH if is_top else folder.path
    chosen = [entry for entry in found.entries if not letter or entry.initial == letter]
    values: dict[str, Any] = {
        "folder": None if is_top else folder,
        "query": query,
        "filters": filters,
        "letter": letter,
        "here": here,
        "link": partial(with_query, here, q=query, **filters.values),
        "shown": shown,
        "found": found,
        "page": lists.page_of(request, chosen),
        "is_long": len(found.entries) > lists.SHORT_LIST,
        "steps": (steps_for_search if query else steps_for_list)(found.closed, given),
        "items": partial(lists.items, request, shown, "reader" if request.identity else "visitor"),
        "outline": outline(work),
        "notices": notices.current(work),
    }
    if is_home:
        values["featured"] = featured_among(work.library, chosen)
        values["first"] = chosen[:_ON_HOME_PAGE] if values["is_long"] else chosen
    template = "portal/home.jinja2" if is_home else "portal/list.jinja2"
    return render_with_slots(request, template, ("name", "token", "shelves"), **values)
