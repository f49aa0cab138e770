"""The manual says what the code does: its settings, commands, URLs and public names."""

import pkgutil
import re
import shlex

import click
import pytest

from mylib import plugins, routes, vendorkit
from mylib.protocols.addresses import AddressSet
from mylib.security.authenticators import ENTRY_POINTS, REDIRECT_ENTRY_POINTS
from mylib.settings.accounts import VERIFIER_GROUP
from mylib.settings.loading import name_of, setting_named, setting_names
from tests.support.machine import PROJECT
from tools import reference

SETTINGS = [row for each in reference.sections().values() for row in reference.described(*each)]
COMMANDS = {context.command_path: context for context in reference.contexts()}
TEXTS = {
    str(file.relative_to(PROJECT)): file.read_text("utf-8")
    for pattern in ("docs/**/*.md", "README*.md", "*.ini")
    for file in PROJECT.glob(pattern)
}
# Files, a logger and entry point groups, whose names look like settings'.
FILES = {"mylib.ini", "mylib.env", "mylib.service", "mylib.conf"}
GROUPS = {ENTRY_POINTS, REDIRECT_ENTRY_POINTS, VERIFIER_GROUP}
NO_SETTINGS = {*FILES, *GROUPS, "mylib.requests", "MYLIB_CONFIG"}


def test_the_generated_pages_are_current():
    for file, text in reference.pages().items():
        assert file.read_text("utf-8") == text, f"{file.name} is stale: run `make reference`"


def test_every_setting_has_a_meaning_and_a_default():
    assert sorted(name for name, *_rest in SETTINGS) == sorted(setting_names())
    assert [name for name, default, meaning in SETTINGS if not (default and meaning)] == []
    assert reference.set_in_browser() <= set(setting_names())


def test_typing_a_default_as_it_is_shown_gives_that_default():
    typed = {name: shown[1:-1] for name, shown, _meaning in SETTINGS if re.match("`[^`]*`$", shown)}
    assert len(typed) > 50
    for name, text in typed.items():
        parsed, default = setting_named(name).parser(text), setting_named(name).default
        is_ranges = isinstance(default, AddressSet)
        assert vars(parsed) == vars(default) if is_ranges else parsed == default, name


def test_every_command_flag_and_argument_has_help():
    for name, context in COMMANDS.items():
        assert context.command.help, name
        for each in context.command.params:
            if isinstance(each, click.Option):
                assert each.help, (name, each.name)
            elif not isinstance(each.type, click.Choice):
                assert each.human_readable_name in context.command.help, (name, each.name)


def _exists(name):
    if name in NO_SETTINGS or name in ("mylib.plugin", "mylib.provider"):
        return True
    if name.startswith("MYLIB_"):
        return bool(name_of(name))
    is_a_start = name.endswith("_")
    if any(each.startswith(name if is_a_start else f"{name}.") for each in setting_names()):
        return True
    if re.fullmatch(r"mylib\.provider\.\w+", name):
        return True
    for find in (setting_named, pkgutil.resolve_name):
        try:
            return bool(find(name))
        except (KeyError, ImportError, AttributeError):
            continue
    return False


def unknown_settings(text):
    named = re.findall(r"(?<![\w/.@-])(?:mylib(?:\.\w+)+|MYLIB_\w+)", text)
    return [name for name in named if not _exists(name)]


def _is_a_command(line):
    words = shlex.split(re.sub(r"\[?(-c|--config) \S+", "", line), comments=True)
    context = COMMANDS["mylib"]
    while words and isinstance(context.command, click.Group) and words[0][0].islower():
        if not (context := COMMANDS.get(f"{context.command_path} {words.pop(0)}")):
            return False
    known = {flag for each in context.command.get_params(context) for flag in each.opts}
    return set(re.findall(r"(?<![\w-])--[a-z-]+", " ".join(words))) <= known


def unknown_commands(text, is_markdown=True):
    """Return the uses of `mylib`, in code, with a command or a flag that it does not have."""
    found = re.findall(r"(?s)```\w*\n(.*?)```|`([^`]+)`", text)
    code = [block.replace("\\\n", " ") or span.replace("\n", " ") for block, span in found]
    code += [] if is_markdown else re.findall(r"(?m)^[#;]\s{2,}(.*)", text)
    start = r"(?:^\s*|\$ |bin/|&& |\| )mylib +"
    line = r"((?:\"[^\"\n]*\"|'[^'\n]*'|(?! \| )[^\n;&\"'])+)"
    uses = re.findall(start + line, "\n".join(code), re.MULTILINE)
    return [use for use in uses if not _is_a_command(use)]


def test_no_page_names_a_setting_that_does_not_exist():
    assert {n: found for n, text in TEXTS.items() if (found := unknown_settings(text))} == {}


def test_no_page_names_a_command_or_flag_that_does_not_exist():
    found = {name: unknown_commands(text, name.endswith(".md")) for name, text in TEXTS.items()}
    assert {name: uses for name, uses in found.items() if uses} == {}


@pytest.mark.parametrize(
    "text",
    [
        "Set `mylib.login.life`.",
        "mylib.site.name = Library",
        "mylib.provider.city.isuer = x",
        "MYLIB_MAIL_HOST=x",
        "Run `mylib upgrade`.",
        "Run `mylib -c site.ini reader\ndelete ann`.",
        "```sh\n/opt/mylib/bin/mylib gateway add a --pool 'b c' \\\n  --exits 192.0.2.1\n```",
        "```sh\nprintf x | mylib reader add ann --password # a comment\n```",
    ],
)
def test_a_wrong_name_is_noticed(text):
    assert len(unknown_settings(text) + unknown_commands(text)) == 1


def test_the_promised_urls_have_routes_and_the_public_names_are_listed():
    page = TEXTS["docs/reference/urls.md"]
    patterns = [
        routes.PART.sub(lambda part: f"(?:{part[0][1:-1].partition(':')[2] or '[^/]+'})", each)
        for name, each in vars(routes).items()
        if name.isupper() and isinstance(each, str)
    ]
    portal = page.partition("## On the proxy")[0].replace("<name>", "saml").replace("<id>", "x")
    paths = re.findall(r"`(/[\w/.-]*)[?`]", portal)
    assert len(paths) > 30
    assert [path for path in paths if not any(re.fullmatch(p, path) for p in patterns)] == []
    assert [name for name in plugins.__all__ + vendorkit.__all__ if f"`{name}`" not in page] == []
