"""Fields in which staff name one of our databases. One list of suggestions serves them all."""

from collections import defaultdict
from collections.abc import Iterable

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.text import normalise
from mylib.views.web import fields
from mylib.views.web.request import Request


class Naming:
    """A field's value is a database's id, or "". Its page must include usage/suggestions.jinja2."""

    def __init__(self, request: Request) -> None:
        self._named: dict[str, set[str]] = defaultdict(set)
        databases = list(request.library.databases.values())
        for database in databases:
            for name in filter(None, (database.name, database.name_zh)):
                self._named[normalise(name)].add(database.id)
        self.labels: dict[str, str] = {
            each.id: each.title if self._is_unique(each.title) else f"{each.title} [{each.id}]"
            for each in databases
        }
        self._ids = {normalise(id): id for id in self.labels}
        self._ids |= {name: min(ids) for name, ids in self._named.items() if len(ids) == 1}
        self._ids |= {normalise(label): id for id, label in self.labels.items()}

    def field(self, label: fields.Label, **options: object) -> fields.Field:
        options |= {"list": "our-databases", "autocomplete": "off", "empty": ""}
        return fields.parsed(label, self._parse, lambda id: self.labels.get(id, ""), **options)

    def known(self, ids: Iterable[str | None]) -> list[str]:
        """Return the ids, with "" for each that is no database's."""
        return [id if id and id in self.labels else "" for id in ids]

    def _is_unique(self, name: str) -> bool:
        return len(self._named[normalise(name)]) == 1

    def _parse(self, typed: str) -> str:
        if found := self._ids.get(normalise(typed)):
            return found
        if self._named.get(normalise(typed)):
            raise Refusal(_("Several databases have this name. Choose one from the list."))
        raise Refusal(_("No database has this name. Choose one from the list."))
