"""Every path of ours is spelt in mylib/routes.py, and nowhere else."""

import ast
import re

import pytest
from pyramid.interfaces import IRoutesMapper

from mylib import routes
from mylib.views.web.rendering import PACKAGE

PATTERNS = {
    name: value for name, value in vars(routes).items() if name.isupper() and isinstance(value, str)
}
FIRST_SEGMENTS = "|".join({pattern.split("/")[1] for pattern in PATTERNS.values()} - {""})
SPELT = re.compile(rf"/(?:{FIRST_SEGMENTS})(?![\w-])|/@@")
# These serve other hosts, or describe other people's files.
OTHER_SITES = ("vendorkit", "demo", "server/proxy/entrance.py", "templates/demo")
EXEMPT = ("routes.py", *OTHER_SITES, "protocols", "tables", "templates/bundle")


def sources(*suffixes):
    return {
        str(file.relative_to(PACKAGE)): file.read_text("utf-8")
        for file in PACKAGE.rglob("*")
        if file.suffix in suffixes and not str(file.relative_to(PACKAGE)).startswith(EXEMPT)
    }


def test_no_module_spells_a_path():
    spelt = [
        (name, node.value)
        for name, source in sources(".py").items()
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        if SPELT.match(node.value)
    ]
    assert spelt == []


def test_no_template_or_script_spells_a_path_or_lengthens_one():
    by_hand = re.compile(
        rf"""["'](?:{SPELT.pattern})|\b(?:href|action|src)="(?:/|{{{{[^}}]*}}}}/)|~ ["']/\w"""
    )
    templates = sources(".jinja2", ".js")
    assert [(name, m) for name, text in templates.items() for m in by_hand.findall(text)] == []


def test_each_link_names_a_pattern_and_gives_exactly_its_parts():
    # A call's arguments, which may hold calls of their own, one deep.
    link = re.compile(r"(\bpath\(\s*)?\broutes\.([A-Z][A-Z_0-9]*)(?(1)((?:[^()]|\([^()]*\))*))")
    checked = 0
    for name, text in sources(".jinja2", ".py").items():
        for call, constant, arguments in link.findall(text):
            assert constant in PATTERNS, name
            # A module also names a pattern to declare its view.
            if call or name.endswith(".jinja2"):
                given = set(re.findall(r",\s*(\w+)=", arguments))
                assert given == set(routes.PART.findall(PATTERNS[constant])), (name, constant)
                checked += 1
    assert checked > 100


def test_each_pattern_has_a_view_and_each_view_a_pattern(portal):
    served = {route.name for route in portal.app.registry.getUtility(IRoutesMapper).get_routes()}
    unserved = {name for name, pattern in PATTERNS.items() if pattern not in served}
    without_a_route = {"HOME", "SIGN_IN_EVENTS"}
    assert {name for name in unserved if not re.search("^_|_PREFIX$", name)} == without_a_route
    assert served - set(PATTERNS.values()) == set()


def test_parts_are_quoted_and_none_may_be_missing():
    made = routes.path(routes.TUNNEL_DISCONNECT, name="东 a/b?{id}", id=7)
    assert made == "/manage/gateways/%E4%B8%9C%20a%2Fb%3F%7Bid%7D/tunnels/7/disconnect"
    with pytest.raises(KeyError):
        routes.path(routes.READER)


def test_a_view_with_a_renderer_survives_a_lone_surrogate(portal):
    portal.add_reader("manager", "manager")
    with portal.site.work() as work:
        work.library.roles["registered"].label = "odd\ud800name"
    reply = portal.client("manager").get(routes.ROLES)
    assert "odd?name" in reply
    assert reply.headers["Content-Type"] == "text/html; charset=utf-8"
