"""Reading settings from an ini file and the environment."""

import configparser
import difflib
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path
from typing import Any, get_type_hints

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.settings import Settings, values

_PARSERS: dict[object, Callable[[str], object]] = {
    str: str,
    int: values.count,
    bool: values.flag,
    Path: Path,
    Path | None: Path,
}
_PLUGIN = "MYLIB_PLUGIN_"
# What Kubernetes and Docker's links set for any service whose name starts with "mylib".
_FROM_THE_PLATFORM = re.compile(
    r"MYLIB(_\w+)?_("
    r"SERVICE_(HOST|PORT(_\w+)?)=.*"
    r"|PORT=(tcp|udp|sctp)://.*"
    r"|PORT_\d+_(TCP|UDP|SCTP)(_(PROTO|PORT|ADDR))?=.*"
    r")"
)


def read_ini(path: Path, environ: Mapping[str, str] = os.environ) -> Settings:
    here = path.resolve().parent
    parser = configparser.ConfigParser({"here": str(here).replace("%", "%%")})
    try:
        parser.read_string(path.read_text(encoding="utf-8-sig"), str(path))
        given = dict(parser["app:main"])
    except OSError as error:
        raise _unreadable(path, error.strerror) from None
    except UnicodeDecodeError:
        raise _unreadable(path, _("save it as UTF-8")) from None
    except KeyError:
        raise _unreadable(path, _("it has no [app:main] section")) from None
    except configparser.InterpolationError as error:
        raise _unreadable(path, _("write % as %% in {name}", name=error.option)) from None
    except configparser.Error as error:
        raise _unreadable(path, error) from None
    for section in set(parser.sections()) - {"app:main"}:
        if strays := [n for n in parser[section] if _is_ours(n) and n not in parser.defaults()]:
            raise _unreadable(path, _("move {name} under [app:main]", name=strays[0]))
    return load_settings(given, environ, here=here)


def load_settings(
    given: Mapping[str, object], environ: Mapping[str, str] = os.environ, *, here: Path = Path()
) -> Settings:
    """Parse and check the settings.

    The environment wins over `given`. Relative paths start from `here`.
    """
    named = {name: str(text) for name, text in given.items() if _is_ours(name)}
    named |= {name: text for name, text in environ.items() if name.startswith("MYLIB_")}
    named.pop("MYLIB_CONFIG", None)
    texts = {_variable(name): text.strip() for name, text in named.items()}
    _refuse_unknown(named)
    return from_texts(texts, here)


def from_texts(texts: Mapping[str, str], here: Path = Path()) -> Settings:
    """Parse the settings from texts that are keyed by their variables' names."""
    plugin = {
        name.removeprefix(_PLUGIN).lower(): text
        for name, text in texts.items()
        if name.startswith(_PLUGIN)
    }
    return Settings(**_section(Settings, "mylib", texts, here), plugin=plugin, given=texts)


def setting_names(section: type = Settings, prefix: str = "mylib") -> Iterator[str]:
    for name, kind in get_type_hints(section).items():
        if isinstance(kind, type) and is_dataclass(kind):
            yield from setting_names(kind, f"{prefix}.{name}")
        elif name not in ("plugin", "given"):
            yield f"{prefix}.{name}"


def _is_ours(name: str) -> bool:
    return name.startswith("mylib.")


def _variable(name: str) -> str:
    return name.upper().replace(".", "_")


def _refuse_unknown(named: Mapping[str, str]) -> None:
    known = list(setting_names())
    known += [_variable(name) for name in known]
    for name in named:
        if name in known or _variable(name).startswith(_PLUGIN):
            continue
        if _FROM_THE_PLATFORM.fullmatch(f"{name}={named[name]}"):
            continue
        if close := difflib.get_close_matches(name, known, n=1, cutoff=0.8):
            raise Refusal(
                _("Unknown setting {name}. Did you mean {close}?", name=name, close=close[0])
            )
        raise Refusal(_("Unknown setting {name}.", name=name))


def _section(section: type, prefix: str, texts: Mapping[str, str], here: Path) -> dict[str, Any]:
    kinds = get_type_hints(section, include_extras=True)
    found = {}
    for each in fields(section):
        name, kind = f"{prefix}.{each.name}", kinds[each.name]
        if isinstance(kind, type) and is_dataclass(kind):
            found[each.name] = kind(**_section(kind, name, texts, here))
        elif text := texts.get(_variable(name)):
            found[each.name] = _parse(name, kind, text, here)
        elif each.default is MISSING and each.default_factory is MISSING:
            raise Refusal(_("The setting {name} is required.", name=name))
    return found


def _parse(name: str, kind: Any, text: str, here: Path) -> Any:
    parse = kind.__metadata__[0] if hasattr(kind, "__metadata__") else _PARSERS[kind]
    try:
        value = parse(text)
    except (ValueError, Refusal, re.error) as error:
        # The value is left out: it may hold a password.
        names = f"{name} ({_variable(name)})"
        raise Refusal(_("Bad value for {name}: {cause}", name=names, cause=error)) from None
    return (here / value.expanduser()).resolve() if isinstance(value, Path) else value


def _unreadable(path: Path, cause: object) -> Refusal:
    return Refusal(_("Cannot read {path}: {cause}", path=path, cause=cause))
