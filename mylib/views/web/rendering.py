"""Templates, and the addresses of static files."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

import jinja2
from markupsafe import Markup
from pyramid.config import Configurator
from pyramid.csrf import get_csrf_token
from pyramid.response import Response

from mylib import routes
from mylib.formatting import page_text, rich_text
from mylib.i18n import Message, _, counted, current_language, in_language, listed, spelt_out
from mylib.protocols.sizes import format_size
from mylib.resources.acl import Permission
from mylib.routes import path
from mylib.services.branding import identity_of
from mylib.services.service_desk import notices
from mylib.views.web.request import Request
from mylib.views.web.routing import with_query
from mylib.views.web.staff_menu import StaffMenu, manual_path

PACKAGE = Path(__file__).parents[2]
# For a response whose address changes with its contents.
KEPT_FOR_EVER = ("Cache-Control", "public, max-age=31536000, immutable")


class _RenderedResponse(Response):
    """The response that Pyramid fills for a view with a `renderer`."""

    default_charset = "utf-8"

    @property
    def text(self) -> str:
        return str(self.body, "utf-8")

    @text.setter
    def text(self, text: str) -> None:
        # A lone surrogate in stored text must not make the page fail.
        self.body = text.encode(errors="replace")


def render(request: Request, template: str, /, **values: Any) -> str:
    environment = request.registry.settings["templates"]
    return str(environment.get_template(template).render(values, request=request))


def render_with_slots(
    request: Request, template: str, slots: Iterable[str], **values: Any
) -> list[bytes]:
    """Render a page that many readers can share. `fill_slots` fills each `<slot>_slot`."""
    # NUL can be in nobody's text.
    marks = {f"{slot}_slot": f"\0{slot}\0" for slot in slots}
    return render(request, template, **marks, **values).encode(errors="replace").split(b"\0")


def fill_slots(parts: list[bytes], slots: Mapping[bytes, bytes]) -> Response:
    whole = parts.copy()
    whole[1::2] = map(slots.__getitem__, parts[1::2])
    return html(b"".join(whole))


def macro(request: Request, template: str, name: str) -> Callable[..., Markup]:
    environment = request.registry.settings["templates"]
    found: Callable[..., Markup] = getattr(environment.get_template(template).module, name)
    return found


def page(request: Request, template: str, /, status: int = 200, **values: Any) -> Response:
    return html(render(request, template, **values).encode(errors="replace"), status)


def html(body: bytes, status: int = 200) -> Response:
    return Response(
        body=body, status=status, headerlist=[("Content-Type", "text/html; charset=utf-8")]
    )


def download(chunks: Iterable[bytes], filename: str, content_type: str) -> Response:
    """Return a response that the browser saves as a file.

    The chunks are read after the request's transaction has ended.
    """
    disposition = f"attachment; filename*=UTF-8''{quote(filename, safe='')}"
    headers = [("Content-Type", content_type), ("Content-Disposition", disposition)]
    return Response(app_iter=chunks, headerlist=headers)


@cache
def static(name: str) -> str:
    """Return the file's URL, which changes with its contents so that browsers may keep it."""
    digest = hashlib.sha256((PACKAGE / "static" / name).read_bytes()).hexdigest()
    return f"{path(routes.STATIC_FILE, name=name)}?v={digest[:10]}"


def in_other_language(request: Request, instead: str = "") -> str:
    """Return a link to this page in the other language, or to the path `instead`."""
    there, _mark, query = (instead or f"?{request.query_string}").partition("?")
    other = "en" if current_language.get() == "zh" else "zh"
    kept = [pair for pair in parse_qsl(query) if pair[0] != "lang"]
    return f"{there}?" + urlencode([*kept, ("lang", other)])


@jinja2.pass_context
def moment(context: Any, seconds: float) -> str:
    zone = context["request"].settings.timezone
    return datetime.fromtimestamp(seconds, zone).strftime("%Y-%m-%d %H:%M")


@jinja2.pass_context
def in_words(context: Any, when: date | str | float) -> Message:
    """Spell out a day, its ISO text or a moment in seconds. Staff's tables use `moment` instead."""
    if isinstance(when, str):
        return spelt_out(date.fromisoformat(when))
    return spelt_out(when if isinstance(when, date) else context["request"].work.local_time(when))


def includeme(config: Configurator) -> None:
    settings = config.get_settings()
    settings["jinja2.directories"] = "mylib:templates"
    config.include("pyramid_jinja2")
    config.set_response_factory(lambda _request: _RenderedResponse())
    config.commit()
    environment = settings["templates"] = config.get_jinja2_environment()
    # Templates name each other from the top of the folder, so each is compiled once.
    environment.loader = jinja2.FileSystemLoader(PACKAGE / "templates")
    environment.join_path = lambda template, parent: template
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.undefined = jinja2.StrictUndefined
    environment.filters.update(
        byte_size=format_size,
        page_text=page_text,
        rich_text=rich_text,
        moment=moment,
        in_words=in_words,
        listed=listed,
    )
    environment.globals.update(
        _=_,
        counted=counted,
        current_notices=notices.current,
        identity_of=identity_of,
        in_language=in_language,
        language=current_language.get,
        in_other_language=in_other_language,
        csrf_token=get_csrf_token,
        manual_path=manual_path,
        path=path,
        routes=routes,
        static=static,
        with_query=with_query,
        Permission=Permission,
        StaffMenu=StaffMenu,
    )
