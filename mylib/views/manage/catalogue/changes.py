"""The recent moves and bulk edits, and undoing one."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeVar

from pyramid.response import Response

from mylib import routes
from mylib.i18n import Message, _, counted
from mylib.resources.acl import Permission
from mylib.services.curation import change_sets, undoing
from mylib.services.curation.history import Difference
from mylib.views.manage.catalogue import schema
from mylib.views.manage.catalogue.common import authority, editor_page
from mylib.views.web.forms import Form, Values
from mylib.views.web.paging import paged
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, local_path, redirect, route

T = TypeVar("T")


@route(routes.CHANGES, Permission.STAFF)
def changes(request: Request) -> Response:
    work, by = request.work, authority(request)
    page = paged(
        request, [c for c in change_sets.recent(work) if undoing.may_undo(work, by, c)], 50
    )
    rows = [
        (each, Message.from_json(each.note), request.library.readers.get(each.staff_id))
        for each in page.items
    ]
    return editor_page(request, "changes", page=page, rows=rows, days=change_sets.KEPT_DAYS)


@route(routes.CHANGE_UNDO, Permission.STAFF, FORM)
def undo(request: Request) -> Response:
    work, by = request.work, authority(request)
    change_set = change_sets.find(work, request.matchdict["id"])
    back = local_path(request.GET.get("back"), routes.CHANGES)

    def confirmed(_values: Values) -> Response:
        left = undoing.undo(work, by, change_set).left
        request.flash(_("The change was undone."))
        if left:
            request.flash(
                counted(
                    "{count} item has changed since, and was left as it is.",
                    "{count} items have changed since, and were left as they are.",
                    len(left),
                )
            )
        return redirect(back)

    form = Form(request, {}, _("Undo"), cancel=back)
    if response := form.process(confirmed):
        return response
    undone, found = undoing.preview(work, by, change_set)

    def in_words(difference: Difference) -> tuple[str, ...]:
        field, *values = difference
        words = (schema.in_words(request.library, field, value) for value in values)
        return str(schema.LABELS[field]), *words

    reverted = ((name, each) for name, differences in undone.reverted for each in differences)
    return editor_page(
        request,
        "undo",
        form.status,
        form=form,
        note=Message.from_json(change_set.note),
        reverted=_alike(reverted, in_words),
        left=_alike(undone.left, lambda cause: (str(cause),)),
        consequences=found,
    )


def _alike(
    named: Iterable[tuple[str, T]], in_words: Callable[[T], tuple[str, ...]]
) -> list[tuple[tuple[str, ...], list[str]]]:
    """Put together the names of which the same is said, the largest group first."""
    groups = defaultdict(list)
    for name, each in named:
        groups[in_words(each)].append(name)
    return sorted(groups.items(), key=lambda group: -len(group[1]))
