"""Walks every registered view as a visitor, a reader, an editor and a manager."""

import re
from typing import NamedTuple

import pytest
from pyramid.interfaces import IDefaultCSRFOptions, IExceptionResponse
from webob.exc import WSGIHTTPException

from mylib.resources.acl import Permission, Rule
from mylib.resources.database import Database
from mylib.resources.library import Library
from mylib.security.principals import principals_of_roles
from mylib.services.accounts import readers
from mylib.services.curation import bin, catalogue, rights
from mylib.services.curation.authority import Authority

# Other systems call these, so they cannot carry our token. Each has a guard of its own.
WITHOUT_CSRF = {
    "/api/v1/session": "a JSON body or DELETE, which no other site's page can send",
    "/api/v1/readers": "a JSON body",
    "/api/v1/databases/{id}/launch": "a bearer token or a JSON body",
    "/api/v1/vendor/traffic": "the vendor's bearer token",
    "/cas/samlValidate": "a ticket, and no cookie",
    "/saml/sso": "answers only to the vendor's registered address",
    "/login/saml/acs": "the upstream provider's signature, and our own request id",
    "/login/{name:(?!saml/)[^/]+}/acs": "the same, for a named provider",
    "/saml/artifact": "the vendor's signature",
    "/saml/logout": "the vendor's signature",
    "/saml/logout/soap": "the vendor's signature",
}
MAY = {
    None: {Permission.PUBLIC},
    "reader": {Permission.PUBLIC, Permission.ACCOUNT},
    "editor": set(Permission) - {Permission.MANAGE},
    "manager": set(Permission),
}
PYRAMIDS_OWN = (IExceptionResponse, WSGIHTTPException)
PLACEHOLDER = re.compile(r"\{\w+(?::((?:[^{}]|\{[^}]*\})*))?\}")
SAMPLE_VALUES = ["1", "1" * 6, "1" * 16, "1" * 32, "csv", "days", "edit", "databases", "purge"]


class View(NamedTuple):
    name: str
    path: str
    method: str
    permission: Permission | None
    checks_csrf: bool


def sample_value(placeholder):
    pattern = placeholder[1] or ".+"
    return next(v for v in SAMPLE_VALUES + pattern.split("|") if re.fullmatch(pattern, v))


def views_of(portal, folder="mine"):
    registry, keys = portal.app.registry, portal.keys[folder]
    default = registry.getUtility(IDefaultCSRFOptions).require_csrf
    for entry in registry.introspector.get_category("views"):
        view, related = entry["introspectable"], entry["related"]
        is_error_page = view["exception_only"] or view["context"] in PYRAMIDS_OWN
        if is_error_page:
            continue
        if name := view["route_name"]:
            key = next((key for start, key in keys.items() if name.startswith(start)), None)
            path = PLACEHOLDER.sub(sample_value, PLACEHOLDER.sub(key, name, 1) if key else name)
        else:
            start = {Library: "", Database: f"/databases/{folder}/{folder}"}
            path = f"{start.get(view['context'], f'/databases/{folder}')}/@@{view['name']}"
            name = f"{view['context'].__name__}/@@{view['name']}"
        permission = next((r["value"] for r in related if r.category_name == "permissions"), None)
        methods = view["request_methods"]
        assert methods, f"{name} answers every method"
        for method in [methods] if isinstance(methods, str) else methods:
            yield View(
                name, path, method, permission, default and view["require_csrf"] is not False
            )


def folder_with_a_deleted_database(portal, name):
    """Returns the keys that go into the URLs of the pages about them."""
    portal.add_database(name, name)
    portal.add_database(f"{name}-deleted", name)
    with portal.site.work() as work:
        deleted = work.library.databases[f"{name}-deleted"]
        keys = {"/manage/catalogue/{": deleted.__parent__.key, "/manage/bin/{": deleted.key}
        bin.delete(work, Authority(work.library, principals_of_roles(["manager"])), deleted)
    return keys


@pytest.fixture
def library(portal):
    portal.keys = {
        name: folder_with_a_deleted_database(portal, name) for name in ("mine", "theirs")
    }
    for login in ("reader", "editor"):
        portal.add_reader(login, "cardholder")
    portal.add_reader("manager", "manager")
    with portal.site.work() as work:
        folder, editor = catalogue.find_folder(work, "Mine"), readers.find_reader(work, "editor")
        rights.set_rule(work, folder, editor, Rule.EDIT)
    return portal


def ask(client, method, path):
    return getattr(client, method.lower())(path, status="*")


def is_turned_away(reply):
    asks_to_sign_in = reply.status_int == 401 or "/login" in (reply.location or "")
    return asks_to_sign_in or b"has no right to this page" in reply.body


def test_every_view_names_a_permission_that_fits_its_place(library):
    views = list(views_of(library))
    assert len(views) > 100
    for view in views:
        assert isinstance(view.permission, Permission), view
        if view.path.startswith("/manage"):
            assert view.permission not in MAY["reader"], view
        if view.path.startswith("/databases") and not view.path.endswith("@@"):
            assert view.permission in (Permission.EDIT, Permission.MANAGE), view


def test_only_the_named_endpoints_take_writes_without_a_token(library):
    views = views_of(library)
    assert {v.name for v in views if v.method != "GET" and not v.checks_csrf} == set(WITHOUT_CSRF)


@pytest.mark.parametrize("login", MAY)
def test_each_view_admits_whom_it_should_and_checks_the_token(library, login):
    client = library.client(login)
    # Signing out comes last.
    for view in sorted(
        views_of(library), key=lambda view: "logout" in view.name or view.method == "DELETE"
    ):
        reply = ask(client, view.method, view.path)
        assert reply.status_int < 500, view
        if view.permission not in MAY[login]:
            assert is_turned_away(reply), view
        elif view.method != "GET" and view.checks_csrf:
            assert (reply.status_int, "form has expired" in reply) == (403, True), view
        elif view.permission is not Permission.PUBLIC and view.method == "GET":
            assert not is_turned_away(reply), view


@pytest.mark.parametrize("login", MAY)
def test_an_empty_form_never_causes_a_fault(library, login):
    client = library.client(login)
    for view in views_of(library):
        if view.method == "POST" and view.permission in MAY[login] and "logout" not in view.name:
            assert client.press(view.path, status="*").status_int < 500, view


def test_an_editor_is_turned_away_outside_the_subtree(library):
    client = library.client("editor")
    views = [view for view in views_of(library, "theirs") if view.permission is Permission.EDIT]
    assert views
    for view in views:
        assert is_turned_away(ask(client, view.method, view.path)), view
