"""A listing of what programs may rely on. This runs with the release's code and with today's."""

import dataclasses
import enum
import importlib
import inspect
import itertools
import re
from functools import reduce

import click
from pyramid.interfaces import IRoutesMapper

from mylib.cli import cli
from mylib.protocols.addresses import AddressSet, parse_address
from mylib.settings.loading import load_settings, setting_names

PUBLIC_MODULES = ("mylib", "mylib.plugins", "mylib.vendorkit")
_FROM_THE_MACHINE = ("mylib.workers", "mylib.timezone", "mylib.data")
_SAMPLE_ADDRESSES = ("127.0.0.1", "::1", "10.0.0.1", "203.0.113.7")
_PLACEHOLDER = re.compile(r"\{\w+(?::((?:[^{}]|\{[^{}]*\})+))?\}")


def commands(command=cli, name="mylib"):
    """Each command's parameters: options under each of their flags, and arguments by position."""
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    found = {f"argument {n}": _parameter(each) for n, each in enumerate(arguments, 1)}
    for option in command.params:
        if option not in arguments:
            found |= dict.fromkeys([*option.opts, *option.secondary_opts], _parameter(option))
    listing = {name: found}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for each in command.list_commands(context):
            listing |= commands(command.get_command(context, each), f"{name} {each}")
    return listing


def _parameter(parameter):
    facts = parameter.to_info_dict()
    kept = ("required", "nargs", "multiple", "default", "envvar", "is_flag")
    choices = dict.fromkeys(facts["type"].get("choices", ()), True)
    return {name: facts.get(name) for name in kept} | {"choices": choices}


def settings():
    """Each setting's default."""
    loaded = load_settings({"mylib.url": "https://portal.example.org", "mylib.data": "data"}, {})
    return {
        name: None
        if name in _FROM_THE_MACHINE
        else _plain(reduce(getattr, name.split(".")[1:], loaded))
        for name in setting_names()
    }


def _plain(value):
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, AddressSet):
        return [each for each in _SAMPLE_ADDRESSES if parse_address(each) in value]
    return value.pattern if isinstance(value, re.Pattern) else list(map(str, value))


def _views(app):
    for each in app.registry.introspector.get_category("views"):
        view = each["introspectable"]
        if view["callable"].__module__.startswith("mylib.") and view["request_methods"]:
            methods = view["request_methods"]
            yield view, [methods] if isinstance(methods, str) else methods


def sample_paths(app):
    """A path for each route, and one for each word that its pattern offers."""
    for route in app.registry.getUtility(IRoutesMapper).get_routes():
        pattern = "/" + route.pattern.lstrip("/").replace("*subpath", "sso.js")
        parts = _PLACEHOLDER.split(pattern)
        parts[0::2] = [[text] for text in parts[0::2]]
        parts[1::2] = [_samples(rule or "") for rule in parts[1::2]]
        yield from map("".join, itertools.product(*parts))


def _samples(rule):
    if re.fullmatch(r"[\w|-]+", rule):
        return rule.split("|")
    return [
        next(each for each in ("a", "1", "a" * 16, "a" * 32) if re.fullmatch(rule or ".", each))
    ]


def routes(app, paths):
    """The methods that each path takes, and those of each view of a folder or a database."""
    known = app.registry.getUtility(IRoutesMapper).get_routes()
    by_route, found = {}, {}
    for view, methods in _views(app):
        if view["route_name"]:
            by_route.setdefault(view["route_name"], {}).update(dict.fromkeys(methods, True))
        else:
            name = f"{view['context'].__name__}/@@{view['name']}"
            found.setdefault(name, {}).update(dict.fromkeys(methods, True))
    for path in paths:
        first = next((each.name for each in known if each.match(path) is not None), None)
        found[path] = by_route.get(first, {})
    return found


def api(document):
    """The OpenAPI document without its prose, and with its lists keyed by name."""

    def reduced(node, key="", is_answer=False):
        if isinstance(node, dict) and "$ref" in node:
            return reduced(reduce(dict.get, node["$ref"].split("/")[1:], document), key, is_answer)
        if isinstance(node, dict):
            prose = () if key == "properties" else ("description", "summary", "example", "examples")
            is_answer = is_answer or key == "responses"
            return {
                name: reduced(each, name, is_answer)
                for name, each in node.items()
                if name not in prose
            }
        if key == "parameters":
            return {each["name"]: each for each in map(reduced, node)}
        if not isinstance(node, list):
            return node
        # Lists that may grow. What a request must hold may not.
        if key in ("enum", "security") or (key == "required" and is_answer):
            return {str(each): True for each in node}
        return sorted(node) if key == "required" else node

    return reduced(document["paths"])


def python_names():
    found = {}
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            found[f"{module.__name__}.{name}"] = _described(getattr(module, name))
    return found


def _described(thing):
    if not inspect.isclass(thing):
        return {"call": _signature(thing)}
    if issubclass(thing, enum.Enum):
        return {each.name: each.value for each in thing}
    if issubclass(thing, Exception):
        return {"exception": True}
    found = {"call": _signature(thing)}
    if dataclasses.is_dataclass(thing):
        found |= {each.name: "attribute" for each in dataclasses.fields(thing)}
    for name in vars(thing):
        if not name.startswith("_") and name not in found:
            member = getattr(thing, name)
            found[name] = _signature(member) if callable(member) else "attribute"
    return found


def _signature(function):
    return {
        each.name: {
            "kind": each.kind.name,
            "position": None if each.kind is each.KEYWORD_ONLY else position,
            "required": each.default is each.empty and not each.kind.name.startswith("VAR"),
            "default": None if each.default is each.empty else repr(each.default),
        }
        for position, each in enumerate(inspect.signature(function).parameters.values())
    }


def metrics(text):
    """The type of each of our metrics."""
    return dict(re.findall(r"^# TYPE (mylib_\w+)(?<!_created) (\w+)$", text, re.MULTILINE))
