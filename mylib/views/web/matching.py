"""Finding a request's route without trying every pattern in turn."""

from collections import defaultdict
from typing import Any

from pyramid.config import Configurator
from pyramid.interfaces import IRoutesMapper
from pyramid.urldispatch import RoutesMapper

# It still refuses a path that cannot be decoded.
_NO_ROUTES = RoutesMapper()


class _BySegment(RoutesMapper):
    """Every pattern of ours begins with a literal segment."""

    def __init__(self) -> None:
        super().__init__()
        self._groups: defaultdict[str, Any] = defaultdict(RoutesMapper)

    def connect(self, name: str, pattern: str, *arguments: Any, **options: Any) -> Any:
        route = super().connect(name, pattern, *arguments, **options)
        self._groups[_first_segment(pattern)].routelist.append(route)
        return route

    def __call__(self, request: Any) -> Any:
        segment = _first_segment(request.environ.get("PATH_INFO", ""))
        return self._groups.get(segment, _NO_ROUTES)(request)


def _first_segment(path: str) -> str:
    return path.removeprefix("/").partition("/")[0]


def includeme(config: Configurator) -> None:
    config.registry.registerUtility(_BySegment(), IRoutesMapper)
