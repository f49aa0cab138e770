"""Drawing lists of databases, so that what many readers share is drawn only once."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from markupsafe import Markup, escape

from mylib import routes
from mylib.i18n import current_language
from mylib.ledger import activity
from mylib.routes import path
from mylib.security.channel import Channel
from mylib.services.browsing import favourites
from mylib.services.browsing.entries import Entry
from mylib.services.browsing.listing import Listing, listing
from mylib.services.service_desk import notices
from mylib.views.web.paging import Page, paged
from mylib.views.web.rendering import macro
from mylib.views.web.request import Request

# A reader's entries have stars, an embedded list's links leave the frame, and a shortcut is only
# a name and a star.
Shape = Literal["reader", "visitor", "embed", "shortcut"]

# A list no longer than this is never cut into pages.
SHORT_LIST = 50
_LETTER_PAGE = 100
_MOST_FAVOURITES = 12
_MOST_SHELVES = 4096


def page_of(request: Request, entries: Sequence[Entry]) -> Page[Entry]:
    if request.GET.get("page") == "all":
        return paged(request, entries, max(len(entries), 1))
    return paged(request, entries, _LETTER_PAGE if request.GET.get("letter") else SHORT_LIST)


def items(request: Request, shown: Listing, shape: Shape, entries: Iterable[Entry]) -> Markup:
    return Markup("".join(_drawn(request, shown, shape, entries)))  # noqa: S704


def own_shelves(request: Request) -> bytes:
    """Return the HTML of the reader's favourites and of what they opened lately."""
    work, reader = request.work, request.reader
    key = (request.circumstances, current_language.get(), notices.current(work))
    kept: dict[int, tuple[object, tuple[str, ...]]] = work.cached("shelves", key, dict, keep=16)
    state = (activity.latest_event(work.ledger, reader.id), reader.favourites)
    drawn_for, pieces = kept.get(reader.id, (None, ()))
    if drawn_for != state:
        if len(kept) >= _MOST_SHELVES:
            kept.clear()
        pieces = _shelf_pieces(request)
        kept[reader.id] = state, pieces
    return "".join(pieces).encode(errors="replace")


def _shelf_pieces(request: Request) -> tuple[str, ...]:
    """Return the shelves as pieces that all readers share, so that keeping them costs little."""
    work, reader = request.work, request.reader
    shown = listing(work, request.circumstances)
    marked, recent = (
        [shown.by_id[each] for each in ids if each in shown.by_id]
        for ids in (reader.favourites, favourites.recent_ids(work, reader))
    )
    # NUL can be in nobody's text.
    holes = ("\0" * bool(marked), len(marked) > _MOST_FAVOURITES, "\0" * bool(recent))
    draw = macro(request, "portal/parts.jinja2", "shelves")
    key = (holes, current_language.get())
    first, *rest = work.cached("shelf frame", key, lambda: str(draw(*holes)).split("\0"))
    pieces = [first]
    for entries, after in zip(filter(None, (marked[:_MOST_FAVOURITES], recent)), rest, strict=True):
        pieces += [*_drawn(request, shown, "shortcut", entries), after]
    return tuple(pieces)


def _drawn(
    request: Request, shown: Listing, shape: Shape, entries: Iterable[Entry]
) -> Iterator[str]:
    """Yield the HTML of each entry. Each is drawn once, and then serves every list."""
    in_force, is_off_site = notices.current(request.work), request.channel is Channel.INTERNET
    key = (current_language.get(), shape, is_off_site, in_force)
    drawn: dict[object, str] = request.work.cached("items", key, dict, keep=16)
    draw = macro(request, "portal/entry.jinja2", "list_item")
    for entry in entries:
        outcome = shown.outcomes[entry.id]
        if (entry.id, outcome) not in drawn:
            drawn[entry.id, outcome] = draw(entry, outcome, in_force, shape, is_off_site)
        yield drawn[entry.id, outcome]


def with_stars_lit(html: bytes, favourite_ids: Iterable[str]) -> bytes:
    """Light the stars of a reader's favourites, in a page that was drawn with none lit."""
    for database_id in favourite_ids:
        action = f'formaction="{escape(path(routes.ACCOUNT_FAVOURITE, id=database_id))}#'
        unlit = f'value="true" aria-pressed="false" {action}'
        lit = f'value="false" aria-pressed="true" {action}'
        html = html.replace(unlit.encode(), lit.encode())
    return html
