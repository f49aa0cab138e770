"""Looking across many databases: rights by role, a role's own view, and licence dates."""

from datetime import timedelta

from pyramid.response import Response

from mylib import routes
from mylib.resources.acl import Permission
from mylib.resources.role import VERIFIED
from mylib.security.channel import Channel
from mylib.security.decision import LISTED, circumstances_of_roles, decide
from mylib.security.principals import principals_of_roles
from mylib.services.accounts.roles import reader_roles
from mylib.services.curation import sharing, staff_search
from mylib.views.manage.catalogue.bulk import actions_for
from mylib.views.manage.catalogue.common import authority, editor_page, role_choices
from mylib.views.manage.catalogue.filters import Filters
from mylib.views.web.paging import paged, whole_number
from mylib.views.web.request import Request
from mylib.views.web.routing import route

_HORIZONS = (staff_search.SOON, 90, 180, 365)


@route(routes.RIGHTS, Permission.STAFF)
def grid(request: Request) -> Response:
    work, filters = request.work, Filters(request)
    page, roles = paged(request, filters.databases()), reader_roles(work)
    holders = [principals_of_roles([role.name]) for role in roles]
    rows = [
        (
            database,
            staff_search.state_of(work, database),
            [sharing.last_day_of_access(database, each, work.today) for each in holders],
        )
        for database in page.items
    ]
    return editor_page(
        request,
        "grid",
        filters=filters,
        page=page,
        roles=roles,
        rows=rows,
        for_ever=sharing.FOR_EVER,
        actions=actions_for(authority(request)),
    )


@route(routes.RIGHTS_VIEW_AS, Permission.STAFF)
def view_as(request: Request) -> Response:
    work, filters = request.work, Filters(request)
    roles = {role.name: role for role in reader_roles(work)}
    role = roles.get(request.GET.get("role", ""), roles[VERIFIED])
    channel = Channel.ONSITE if request.GET.get("channel") == Channel.ONSITE else Channel.INTERNET
    given = circumstances_of_roles(work, [role.name], channel)
    outcomes = [(each, decide(request.library, each, given)) for each in filters.databases()]
    listed = [pair for pair in outcomes if pair[1] in LISTED]
    hidden = [pair for pair in outcomes if pair[1] not in LISTED]
    shows_hidden = request.GET.get("show") == "hidden"
    return editor_page(
        request,
        "view_as",
        filters=filters,
        roles=role_choices(request),
        role=role,
        channel=channel,
        shows_hidden=shows_hidden,
        listed_count=len(listed),
        hidden_count=len(hidden),
        page=paged(request, hidden if shows_hidden else listed),
    )


@route(routes.LICENCES, Permission.STAFF)
def licences(request: Request) -> Response:
    work, by = request.work, authority(request)
    asked = whole_number(request.GET.get("days"))
    days = asked if asked in _HORIZONS else 90
    today, span, day = work.today, timedelta(days), timedelta(1)
    field, first, last = {
        "ended": ("ends", today - span, today - day),
        "starting": ("starts", today + day, today + span),
    }.get(show := request.GET.get("show", ""), ("ends", today, today + span))
    found = staff_search.by_licence_date(
        staff_search.find_databases(work, by, staff_search.Criteria()), field, first, last
    )
    return editor_page(
        request,
        "licences",
        page=paged(request, found),
        field=field,
        show=show,
        days=days,
        horizons=_HORIZONS,
        soon=staff_search.SOON,
        actions=actions_for(by),
    )
