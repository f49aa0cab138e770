"""Write the manual's reference of settings and commands from the code.

Usage: python tools/reference.py
"""

import ast
import inspect
import re
from dataclasses import MISSING, fields, is_dataclass
from itertools import pairwise
from pathlib import Path
from typing import get_type_hints

import click

from mylib.cli import cli
from mylib.protocols.sizes import exact_size, parse_size
from mylib.services.setting_up import federation_options, sign_in_methods, site_options
from mylib.services.setting_up.lock_out import section_of
from mylib.services.setting_up.options import Option
from mylib.settings import Settings, values
from mylib.settings.loading import setting_named, setting_names

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "reference"
SIGNING_IN = "[Signing in](../administrator/sign-in.md)"
READERS = "[Readers](../librarian/readers.md)"
OPERATING = "[Operating](../administrator/operating.md)"
# The guides to each section.
GUIDES = {
    "site": f"[Deployment](../administrator/deployment.md) and {SIGNING_IN}",
    "backup": OPERATING,
    "links": "[The catalogue](../librarian/catalogue.md)",
    "login": f"[Second factors](../librarian/second-factor.md) and {SIGNING_IN}",
    "operations": OPERATING,
    "portal": "[The front page](../librarian/front-page.md)",
    "proxy": "[Setting up the proxy](../administrator/proxy-setup.md)",
    "radius": "[A VPN](../administrator/vpn.md)",
    "registration": READERS,
    "reports": "[Reports and abuse](../librarian/reports.md)",
    "saml": "[Federations](../librarian/federation.md) and "
    "[Moving from Shibboleth IdP](../administrator/moving-from-shibboleth.md)",
    "traffic": "[Networks and traffic](../librarian/traffic.md)",
    "usage": "[Vendors' usage](../librarian/usage.md)",
    "verification": READERS,
    "oidc": "[OpenID Connect](../administrator/openid-connect.md)",
    **dict.fromkeys(("sip2", "ldap", "upstream_radius", "upstream_saml"), SIGNING_IN),
}


def _table(headers, rows):
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in [headers, *rows]]
    head, *body = (f"| {line} |" for line in lines)
    return "\n".join([head, "|---" * len(headers) + "|", *body])


def _paragraphs(text):
    return [" ".join(each.split()) for each in re.split(r"\n\s*\n", text or "")]


def sections():
    """Return each section's class and the start of its settings' names, by its heading."""
    parts = {name: kind for name, kind in get_type_hints(Settings).items() if is_dataclass(kind)}
    return {"site": (Settings, "mylib")} | {n: (parts[n], f"mylib.{n}") for n in sorted(parts)}


def _field_docstrings(section):
    body = ast.parse(inspect.getsource(section)).body[0].body
    return {
        field.target.id: after.value.value
        for field, after in pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
    }


def _as_typed(setting):
    value = setting.default
    if isinstance(value, bool):
        return str(value).lower()
    if setting.parser is parse_size:
        return exact_size(value).replace(" ", "")
    if isinstance(value, int) and _takes_a_time(setting):
        units = {"d": 86400, "h": 3600, "m": 60, "s": 1}
        return next(f"{value // size}{unit}" for unit, size in units.items() if value % size == 0)
    if isinstance(value, re.Pattern):
        return value.pattern
    is_words = isinstance(value, tuple) and not isinstance(value, values.HostPort)
    return " ".join(value) if is_words else str(value)


def _takes_a_time(setting):
    try:
        return setting.parser("1h") == 3600
    except ValueError:
        return False


def _default(field, setting):
    if field.default is field.default_factory is MISSING:
        return "required"
    if not setting.default and not isinstance(setting.default, int):
        return "none"
    # What a factory returns may depend on the machine, so its docstring must describe it.
    return "" if field.default is MISSING else f"`{_as_typed(setting)}`"


def described(section, prefix):
    """Yield the name, default and meaning of each setting. What the code does not say is empty."""
    docstrings, names = _field_docstrings(section), set(setting_names())
    for field in fields(section):
        if (name := f"{prefix}.{field.name}") in names:
            text = " ".join(_paragraphs(docstrings.get(field.name)))
            meaning, _mark, default = text.partition(" Default: ")
            yield name, default or _default(field, setting_named(name)), meaning


def set_in_browser():
    """Return the names of the settings that have a place on the staff pages."""
    names = {sign_in_methods.AUTHENTICATORS.name}
    for found in (*vars(site_options).values(), *vars(federation_options).values()):
        listed = found if isinstance(found, list) else [found]
        names |= {each.name for each in listed if isinstance(each, Option)}
    plain = Settings(url="http://localhost", data=Path())
    for kind, (_title, options) in sign_in_methods.KINDS.items():
        prefix = "" if kind == "local" else f"{section_of(plain, kind)}."
        names |= {prefix + each.name for each in options}
    return {f"mylib.{name}" for name in names}


def _settings():
    in_browser = set_in_browser()
    for heading, (section, prefix) in sections().items():
        guides = f" See {GUIDES[heading]}." if heading in GUIDES else ""
        rows = [
            (f"`{name}`", default, "yes" if name in in_browser else "no", meaning)
            for name, default, meaning in described(section, prefix)
        ]
        yield f"## {heading}"
        yield " ".join(_paragraphs(section.__doc__)) + guides
        yield _table(("Setting", "Default", "Browser", "Meaning"), rows)


def contexts(command=cli, parent=None, name="mylib"):
    """Yield a context for this command and for each one under it."""
    yield (context := click.Context(command, parent, name))
    if isinstance(command, click.Group):
        for each in command.list_commands(context):
            yield from contexts(command.get_command(context, each), context, each)


def _marked_up(text):
    """Set the flags, settings, variables and placeholders of a help text as code."""
    code = r"`[^`]*`|(--[a-z][a-z-]*|(?<![\w/])mylib(?:\.\w+)+|MYLIB_\w+|\{\w+\})"
    return re.sub(code, lambda found: f"`{found[1]}`" if found[1] else found[0], text)


def _flags(context):
    for option in context.command.params:
        if isinstance(option, click.Option):
            value = "" if option.is_flag else f" {option.make_metavar(context)}"
            words = [_marked_up(option.help or "")]
            if option.show_default:
                words.append(f"The default is `{option.default}`.")
            if option.required:
                words.append("It is required.")
            yield ", ".join(f"`{each}{value}`" for each in option.opts), " ".join(words)


def _command(context):
    command, name = context.command, context.command_path
    yield f"{'#' * len(name.split())} {name.removeprefix('mylib ')}"
    flags = list(_flags(context))
    if not isinstance(command, click.Group):
        arguments = [piece for each in command.params for piece in each.get_usage_pieces(context)]
        yield f"```\n{' '.join([name, *arguments, *['[FLAGS]'] * bool(flags)])}\n```"
    yield from map(_marked_up, _paragraphs(command.help))
    if flags:
        yield _table(("Flag", "Meaning"), flags)


def pages():
    """Return the text of each page, by its file."""
    top, *commands = contexts()
    overview = [
        (f"[`{each.info_name}`](#{each.info_name})", each.command.get_short_help_str(200))
        for each in commands
        if each.parent is top
    ]
    parts = {
        "settings": {
            "contents": " · ".join(f"[{each}](#{each})" for each in sections()),
            "sections": "\n\n".join(_settings()),
        },
        "commands": {
            "flags": _table(("Flag", "Meaning"), _flags(top)),
            "contents": _table(("Command", "Does"), overview),
            "commands": "\n\n".join(part for each in commands for part in _command(each)),
        },
    }
    frames = Path(__file__).with_name("reference_frames")
    return {
        FOLDER / f"{name}.md": (frames / f"{name}.txt").read_text("utf-8").format_map(filled)
        for name, filled in parts.items()
    }


if __name__ == "__main__":
    for file, text in pages().items():
        file.write_text(text, encoding="utf-8")
