"""The `mylib` command."""

import importlib
import os
import sys
import tempfile
import warnings
from pathlib import Path

import click

from mylib.errors import Refusal
from mylib.i18n import current_language

# Each is imported when it is asked for, so that one command does not load them all.
_COMMANDS = {
    "backup": "backup:backup",
    "check": "maintenance:check",
    "demo": "demo:demo",
    "events": "events:events",
    "explain": "rights:explain",
    "export": "tables:export",
    "gateway": "gateway:gateway",
    "grant": "rights:grant",
    "import": "tables:import_table",
    "imports": "imports:imports",
    "init": "init:init",
    "key": "key:key",
    "migrate": "maintenance:migrate",
    "reader": "reader:reader",
    "restore": "backup:restore",
    "retire": "backup:retire",
    "revoke": "rights:revoke",
    "serve": "serve:serve",
    "traffic": "traffic:traffic",
    "usage": "usage:usage",
    "vendor": "vendor:vendor",
}


class _Commands(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name not in _COMMANDS:
            return None
        module, _colon, attribute = _COMMANDS[name].partition(":")
        command: click.Command = getattr(importlib.import_module(f"{__name__}.{module}"), attribute)
        return command

    def invoke(self, context: click.Context) -> object:
        try:
            return super().invoke(context)
        except Refusal as refusal:
            raise click.ClickException(str(refusal)) from None


@click.group("mylib", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "-c",
    "--config",
    envvar="MYLIB_CONFIG",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="The site's ini file. MYLIB_CONFIG stands in for it.",
)
@click.version_option(package_name="mylib-portal")
def cli(config: Path | None) -> None:
    """A library's one door to its licensed databases."""
    os.umask(0o077)


def main() -> None:
    # Pyramid imports it, and nobody who runs a command can do anything about that.
    warnings.filterwarnings("ignore", "pkg_resources is deprecated")
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    current_language.set("zh" if locale.startswith("zh") else "en")
    if any("\udc80" <= character <= "\udcff" for character in "".join(sys.argv[1:])):
        sys.exit("Error: An argument is not valid UTF-8.")
    try:
        tempfile.gettempdir()
    except FileNotFoundError:
        # Python finds none on a full disk, where ZEO's empty files can still be made.
        tempfile.tempdir = os.environ.get("TMPDIR", "/tmp")  # noqa: S108
    cli(prog_name="mylib")
