"""What every view gets unless it says otherwise: a permission, CSRF checks and sane input."""

from collections.abc import Callable
from typing import Any

from pyramid.config import Configurator
from pyramid.csrf import CookieCSRFStoragePolicy
from pyramid.response import Response
from pyramid.session import SignedCookieSessionFactory

from mylib.errors import Refusal, TooLarge
from mylib.i18n import _
from mylib.protocols.sizes import format_size
from mylib.resources.acl import Permission
from mylib.security.policy import SecurityPolicy, cookie_name
from mylib.text import is_printable
from mylib.views.web.request import Request

View = Callable[[object, Request], Response]

_NEVER_FILES = ("csrf_token", "form", "next")


def checked_input(view: View, info: Any) -> View:
    """Wrap a view so that oversized or undecodable input is refused before it runs.

    The view option `body_limit` names the setting in `mylib.limits` that bounds the body.
    """
    if info.exception_only:
        return view
    limit = info.options.get("body_limit") or "body"

    def checked(context: object, request: Request) -> Response:
        # WebOb reads a form from a GET too, if it names a content type.
        if request.method not in ("GET", "HEAD") or request.content_type:
            _read_body(request, getattr(request.settings.limits, limit))
            _refuse_undecodable(request, with_form=True)
            _refuse_stray_files(request, takes_files=bool(info.options.get("body_limit")))
        else:
            _refuse_undecodable(request, with_form=False)
        return view(context, request)

    return checked


checked_input.options = ("body_limit",)  # type: ignore[attr-defined]


def _read_body(request: Request, limit: int) -> None:
    if request.content_length is None and request.is_body_readable:
        request.body = request.body_file_raw.read(limit + 1)
    if (request.content_length or 0) > limit:
        raise TooLarge(_("That is too large. The limit is {size}.", size=format_size(limit)))
    try:
        request.make_body_seekable()
    except OSError:
        raise Refusal(_("The request ended before all of it had arrived.")) from None


def _refuse_undecodable(request: Request, *, with_form: bool) -> None:
    try:
        pairs = (request.params if with_form else request.GET).items()
        texts = [request.path_info, *(t for pair in pairs for t in pair if isinstance(t, str))]
    except (ValueError, LookupError, DeprecationWarning, RecursionError):
        # WebOb raises DeprecationWarning for a form in any charset but UTF-8.
        raise Refusal(_("The request is not valid UTF-8 form data.")) from None
    if any("\0" in text for text in texts) or not is_printable(texts[0]):
        raise Refusal(_("The request contains a control character."))


def _refuse_stray_files(request: Request, *, takes_files: bool) -> None:
    for name, value in request.POST.items():
        if not isinstance(value, str) and (not takes_files or name in _NEVER_FILES):
            raise Refusal(_("The request has a file where text was expected."))


def includeme(config: Configurator) -> None:
    site = config.get_settings()["site"]
    cookie = {"secure": site.settings.uses_https, "httponly": True, "samesite": "Lax"}
    config.set_security_policy(SecurityPolicy(site.settings))
    config.set_default_permission(Permission.MANAGE)
    config.set_default_csrf_options(require_csrf=True, allow_no_origin=True)
    config.set_csrf_storage_policy(
        CookieCSRFStoragePolicy(cookie_name(site.settings, "csrf"), **cookie)
    )
    config.set_session_factory(
        SignedCookieSessionFactory(
            site.keys.derive("session").hex(),
            cookie_name=cookie_name(site.settings, "session"),
            reissue_time=None,
            **cookie,
        )
    )
    config.add_view_deriver(checked_input, under="secured_view", over="csrf_view")
