"""Roles as a table may name them: by name, or by title in either language."""

import re

from mylib.i18n import LANGUAGES, speaking
from mylib.tables import cells
from mylib.text import normalise
from mylib.work import Work

_SEPARATOR = re.compile("[;；,，、\n]")


class RoleNames:
    def __init__(self, work: Work) -> None:
        roles = work.library.roles
        self._names: dict[str, str] = {}
        for language in LANGUAGES:
            with speaking(language):
                self._names |= {normalise(role.title): name for name, role in roles.items()}
        self._names |= {name: name for name in roles}

    def name(self, written: str) -> str:
        return self._names.get(normalise(written), cells.quoted(written))

    @staticmethod
    def split(cell: str) -> list[str]:
        return [each.strip() for each in _SEPARATOR.split(cells.text(cell)) if each.strip()]
