"""Laying the settings made in the browser under those of the ini and the environment."""

from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

from mylib.errors import Refusal
from mylib.i18n import Message
from mylib.keys import Keys
from mylib.settings import Settings
from mylib.settings.loading import from_texts, variable_of

# Texts by the settings' names without `mylib.`. A secret is sealed, and so is bytes.
Stored = Mapping[str, str | bytes]


class Overlay(NamedTuple):
    stored: Stored
    settings: Settings
    # Why some of what is stored is not in use, as can happen after the ini has changed.
    faults: tuple[Message, ...] = ()


def seal(keys: Keys, name: str, secret: str) -> bytes:
    return keys.seal(f"setting {name}", secret.encode())


def unsealed(keys: Keys, stored: Stored) -> dict[str, str]:
    return {
        name: text if isinstance(text, str) else keys.unseal(f"setting {name}", text).decode()
        for name, text in stored.items()
    }


def with_texts(configured: Settings, texts: Mapping[str, str]) -> Settings:
    """Return the settings with these texts wherever the ini and the environment say nothing."""
    variables = {variable_of(f"mylib.{name}"): text for name, text in texts.items()}
    given = {variable: text for variable, text in configured.given.items() if text}
    return from_texts(variables | given, configured.folder)


def overlay(configured: Settings, keys: Keys, stored: Stored) -> Overlay:
    """Return the settings in force. A section that does not parse is left out, and reported."""
    texts = unsealed(keys, stored)
    try:
        return Overlay(stored, with_texts(configured, texts) if texts else configured)
    except Refusal:
        pass
    usable: dict[str, str] = {}
    faults = []
    for _section, names in groupby(sorted(texts), lambda name: name.rpartition(".")[0] or name):
        more = usable | {name: texts[name] for name in names}
        try:
            with_texts(configured, more)
            usable = more
        except Refusal as refusal:
            faults.append(refusal.message)
    return Overlay(stored, with_texts(configured, usable), tuple(faults))
