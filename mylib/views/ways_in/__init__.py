"""Sending a reader on to a database. Each way in has a module here, with one `@opens` function."""

from collections.abc import Callable

from pyramid.response import Response

from mylib.resources.database import Database
from mylib.resources.ways_in import WAYS_IN, Access
from mylib.services.opening.launch import Passage, launch
from mylib.services.opening.visitors import launch_for_visitor
from mylib.views.web.request import Request
from mylib.views.web.routing import send_to

# Its last argument is the address to open. The opening has already been decided and counted.
Opener = Callable[[Request, Passage, Database, str], Response]

_openers: dict[Access, Opener] = {}


def opens(way: Access) -> Callable[[Opener], Opener]:
    """Declare the function that sends readers on by this way."""
    return lambda opener: _openers.setdefault(way, opener)


def require_every_opener() -> None:
    """Stop start-up if a way in has no function to open it."""
    if missing := [way.value for way in Access if way not in _openers]:
        raise NotImplementedError(f"No module in {__name__} opens {missing}")


def open_in_browser(request: Request, database: Database, url: str = "") -> Response:
    """Open a database for whoever sent this request. Only a free one opens for a visitor."""
    if request.identity:
        return open_database(request, request.passage, database, "go", url)
    launch_for_visitor(request.work, request.channel, request.address, database, "go")
    return send_to(url or database.url)


def open_database(
    request: Request, passage: Passage, database: Database, via: str, url: str = ""
) -> Response:
    """Decide and count the opening, then send the reader to `url` or the database's own address."""
    launch(request.work, passage, database, via)
    return _openers[WAYS_IN[database.access]](request, passage, database, url or database.url)
