"""The editors' pages for featured databases, best bets, thumbnails and embedded lists."""

from typing import Any

from markupsafe import escape
from pyramid.response import Response

from mylib import routes
from mylib.errors import NotFound, Refusal
from mylib.i18n import _, in_language
from mylib.resources.acl import Permission
from mylib.resources.database import Database
from mylib.services.browsing.entries import entries
from mylib.services.browsing.filters import Filters
from mylib.services.browsing.search import search
from mylib.services.curation import showcase
from mylib.views.manage.catalogue.common import authority
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.paging import whole_number
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, node_view, redirect, route, with_query

_MOST_OFFERED = 10


@route(routes.FEATURED, Permission.STAFF, renderer="manage/showcase/featured.jinja2")
def featured(request: Request) -> dict[str, Any]:
    work, by, query = request.work, authority(request), request.GET.get("q", "").strip()
    found = (work.library.databases[entry.id] for entry in search(work, entries(work), query))
    return {
        "by": by,
        "featured": showcase.featured(work),
        "query": query,
        "offered": [each for each in found if by.may_edit(each) and not each.featured][
            :_MOST_OFFERED
        ],
    }


@route(routes.FEATURED, Permission.STAFF, "POST")
def change_featured(request: Request) -> Response:
    work, by, posted = request.work, authority(request), request.POST
    if (database := request.library.databases.get(posted.get("id", ""))) is None:
        raise NotFound(_("There is no such database. It may have been withdrawn."))
    if place := whole_number(posted.get("place")):
        showcase.move_featured(work, by, database, place)
    elif posted.get("featured") in ("true", "false"):
        showcase.set_featured(work, by, database, posted["featured"] == "true")
    else:
        raise Refusal(_("This value cannot be read."))
    request.flash(_("Saved."))
    return redirect(routes.FEATURED)


@route(routes.BEST_BETS, Permission.STAFF, FORM)
def best_bets(request: Request) -> Response:
    work, by = request.work, authority(request)
    filters = Filters(work, {"subject": request.GET.get("subject", "")})
    if not (subject := filters.values.get("subject", "")):
        return _subjects_page(request, filters)
    databases = showcase.with_subject(work, subject)
    chosen = [each for each in databases if showcase.is_best_bet(each, subject)]
    offered = [each for each in dict.fromkeys(chosen + databases) if by.may_edit(each)]

    def save(values: Values) -> Response:
        showcase.set_best_bets(work, by, subject, values["databases"])
        request.flash(_("Saved."))
        return redirect(routes.BEST_BETS)

    control = fields.choices(
        _("Best bets"),
        [(each.id, each.title) for each in offered],
        hint=_("Three to five are usually enough."),
    )
    values = {"databases": tuple(each.id for each in chosen)}
    return form_page(
        Form(request, {"databases": control}, _("Save"), values=values, cancel=routes.BEST_BETS),
        save,
        "manage/showcase/subject.jinja2",
        subject=filters.titles["subject"],
        offered=offered,
        others=[each.title for each in chosen if not by.may_edit(each)],
    )


def _subjects_page(request: Request, filters: Filters) -> Response:
    work, by = request.work, authority(request)
    theirs = [entry for entry in entries(work) if by.may_edit(work.library.databases[entry.id])]
    bets = [entry for entry in entries(work) if entry.best_bet_for]
    subjects = [
        (option, Filters(work, {"subject": option.name}).best_bets(bets))
        for option in filters.options("subject", theirs)
    ]
    return page(request, "manage/showcase/best_bets.jinja2", subjects=subjects)


@route(routes.EMBED_CODE, Permission.STAFF, renderer="manage/showcase/embed.jinja2")
def embed_code(request: Request) -> dict[str, Any]:
    filters, settings = Filters(request.work, request.GET), request.settings
    address = settings.url + with_query(routes.EMBED, **filters.values)
    title = " · ".join(filters.titles.values()) or in_language(settings.name, settings.name_zh)
    return {
        "filters": filters,
        "among": entries(request.work),
        "address": address,
        "code": f'<iframe src="{escape(address)}" title="{escape(title)}" '
        'width="100%" height="600"></iframe>',
        "json_address": settings.url + with_query(routes.API_DATABASES, **filters.values),
    }


@node_view(Database, "thumbnail", Permission.EDIT, FORM, body_limit="document")
def thumbnail(database: Database, request: Request) -> Response:
    def save(values: Values) -> Response:
        file = values["picture"].file if values else None
        showcase.set_thumbnail(request.work, authority(request), database, file)
        request.flash(_("Saved."))
        return redirect(database.view_path("thumbnail"))

    if request.POST.get("form") == "remove":
        return save({})
    control = fields.upload(
        _("Picture"),
        required=True,
        hint=_("A PNG, JPEG, GIF or WebP file, such as its logo. It is scaled down to fit."),
        accept="image/png,image/jpeg,image/gif,image/webp",
    )
    form = Form(request, {"picture": control}, _("Upload"))
    template = "manage/showcase/thumbnail.jinja2"
    return form_page(form, save, template, node=database, by=authority(request))
