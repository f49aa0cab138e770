"""The lists of subjects and types, and renaming or merging one."""

from pyramid.response import Response

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.resources.acl import Permission
from mylib.services.curation import terms
from mylib.views.manage.catalogue.common import authority, editor_page, undoably
from mylib.views.manage.catalogue.pickers import term_choices
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.paging import paged
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

_LISTS = {"subjects": routes.SUBJECTS, "types": routes.TYPES}


@route(routes.SUBJECTS, Permission.STAFF, FORM)
@route(routes.TYPES, Permission.STAFF, FORM)
def term_list(request: Request) -> Response:
    work, by, library = request.work, authority(request), request.library
    kind = "types" if request.matched_route.name == routes.TYPES else "subjects"
    columns = (map(str, request.POST.getall(name)) for name in ("name", "was", "name_zh"))
    # Only the boxes that were typed in, so that a colleague's work on the others stays.
    typed = {name: zh for name, was, zh in zip(*columns, strict=False) if zh != was}

    def translate() -> Message:
        known = terms.all_names(library)
        for name in typed.keys() - known:
            terms.require_listed(library, kind, name)
        terms.translate(work, by, typed)
        return _("The Chinese names were saved.")

    refusal = None
    if request.method == "POST":
        try:
            undoably(request, [], translate)
            return redirect(request.path_qs)
        except Refusal as refused:
            work.abort()
            refusal = refused
    counts = terms.counts(library, kind)
    return editor_page(
        request,
        "terms",
        refusal.status if refusal else 200,
        kind=kind,
        page=paged(request, terms.in_order(library, counts), 200),
        counts=counts,
        shared=terms.used_by_others(library, by),
        typed=typed,
        refusal=refusal,
    )


@route(routes.TERM_EDIT, Permission.STAFF, FORM)
def edit_term(request: Request) -> Response:
    work, by, library = request.work, authority(request), request.library
    kind, old = request.matchdict["kind"], request.GET.get("name", "")
    terms.require_listed(library, kind, old)
    carriers, back = terms.carriers(library, kind, old), _LISTS[kind]

    def rename(values: Values) -> Response:
        def change() -> Message:
            terms.rename(work, by, kind, old, **values)
            if values["name"] == old:
                return _("The Chinese names were saved.")
            return _("“{old}” was renamed “{new}”.", old=old, new=values["name"])

        undoably(request, carriers, change)
        return redirect(back)

    def merge(values: Values) -> Response:
        def change() -> Message:
            terms.merge(work, by, kind, old, values["into"])
            return _("“{old}” was merged into “{new}”.", old=old, new=values["into"])

        undoably(request, carriers, change)
        return redirect(back)

    def forget(values: Values) -> Response:
        for former in values["former"]:
            terms.forget_former_name(work, by, kind, former)
        request.flash(_("Saved."))
        return redirect(request.path_qs)

    names = {
        "name": fields.text(_("Name"), required=True),
        "name_zh": fields.text(_("Name in Chinese")),
    }
    start = {"name": old, "name_zh": library.terms_zh.get(old, "")}
    others = terms.in_order(library, terms.counts(library, kind).keys() - {old})
    targets = [("", _("Choose from the list")), *term_choices(request, others)]
    into = fields.choice(_("Merge it into"), targets, required=True)
    former = terms.former_names(library, kind, old)
    boxes = fields.choices(_("Former names"), zip(former, former, strict=True), required=True)
    forms = {
        "rename": Form(request, names, _("Save"), values=start, name="rename", cancel=back),
        "merge": Form(request, {"into": into}, _("Merge"), name="merge"),
        "forget": Form(request, {"former": boxes}, _("Forget the ticked names"), name="forget"),
    }
    return (
        forms["rename"].process(rename)
        or forms["merge"].process(merge)
        or forms["forget"].process(forget)
        or editor_page(
            request,
            "term",
            max(form.status for form in forms.values()),
            kind=kind,
            term=old,
            back=back,
            count=terms.counts(library, kind)[old],
            is_shared=old in terms.used_by_others(library, by),
            has_others=bool(others),
            has_former=bool(former),
            forms=forms,
        )
    )
