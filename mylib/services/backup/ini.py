"""Changing settings in an ini file's text, keeping its comments."""

import re
from collections.abc import Mapping

from mylib.settings.loading import name_of


def with_settings(text: str, settings: Mapping[str, str]) -> str:
    """Return an ini file's text with these settings replaced.

    An empty value leaves the setting at its default.
    """
    for name, value in settings.items():
        text = re.sub(rf"(?im)^{re.escape(name)}[ \t]*[=:].*(\n[ \t]+\S.*)*\n?", "", text)
        if value:
            line = f"{name} = {value}".replace("%", "%%").replace("\n", "\n    ")
            text = text.replace("[app:main]", f"[app:main]\n{line}", 1)
    return text


def settings_from(environ: Mapping[str, str]) -> dict[str, str]:
    return {name: value for variable, value in environ.items() if (name := name_of(variable))}
