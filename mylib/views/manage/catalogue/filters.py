"""Narrowing an editor's databases by what the query string asks for."""

from collections.abc import Iterable

from mylib.resources.database import Database
from mylib.resources.ways_in import WAYS_IN
from mylib.services.curation import staff_search, terms
from mylib.services.curation.staff_search import Criteria
from mylib.text import sort_key
from mylib.views.manage.catalogue.common import authority, folder_by_key, folder_choices
from mylib.views.manage.catalogue.pickers import term_choices
from mylib.views.web import fields
from mylib.views.web.request import Request

_LONGEST = 2000


class Filters:
    def __init__(self, request: Request) -> None:
        self._request = request
        asked = (request.GET.get(name, "").strip()[:_LONGEST] for name in Criteria._fields)
        self.asked = Criteria(*asked)
        self.folders = authority(request).folders()

    def databases(self) -> list[Database]:
        request = self._request
        if self.asked.folder:
            folder_by_key(request, self.asked.folder)
        return staff_search.find_databases(request.work, authority(request), self.asked)

    def choices(self) -> dict[str, fields.Choices]:
        """Return what each filter offers: the values among their own databases."""
        request, library, asked = self._request, self._request.library, self.asked
        own = staff_search.find_databases(request.work, authority(request), Criteria())

        def titled(kind: str, chosen: str) -> fields.Choices:
            names = {name for each in own for name in getattr(each, kind)} | {chosen}
            return term_choices(request, terms.in_order(library, names - {""}))

        ids = {each.vendor for each in own} | {asked.vendor}
        vendors = ((id, library.vendors[id].title) for id in ids if id in library.vendors)
        return {
            "folder": folder_choices(each for each in self.folders if each.trail()),
            "state": [(name, label) for name, (label, _test) in staff_search.STATES.items()],
            "publisher": _by_label({(each.publisher,) * 2 for each in own if each.publisher}),
            "vendor": _by_label(vendors),
            "access": [(name, way.label) for name, way in WAYS_IN.items()],
            "subject": titled("subjects", asked.subject),
            "type": titled("types", asked.type),
        }


def _by_label(pairs: Iterable[tuple[str, ...]]) -> fields.Choices:
    return [(value, label) for value, label in sorted(pairs, key=lambda pair: sort_key(pair[1]))]
