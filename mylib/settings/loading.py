"""Reading settings from an ini file and the environment."""

import configparser
import difflib
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_type_hints

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.settings import Settings, values
from mylib.settings.upstreams import PROVIDER_KINDS, ProviderSettings, provider_kind, provider_name

_PARSERS: dict[object, Callable[[str], object]] = {
    str: str,
    int: values.count,
    bool: values.flag,
    Path: Path,
    Path | None: Path,
}
_PLUGIN = "MYLIB_PLUGIN_"
_PROVIDER_NAME = re.compile(r"mylib\.provider\.([^.]+)\.(.+)")
_PROVIDER_VARIABLE = re.compile(r"MYLIB_PROVIDER_([^_]+)_(.+)")
# The fields of `Settings` that are no single setting.
_GATHERED = ("plugin", "providers", "given", "folder")
# What Kubernetes and Docker's links set for any service whose name starts with "mylib".
_FROM_THE_PLATFORM = re.compile(
    r"MYLIB(_\w+)?_("
    r"SERVICE_(HOST|PORT(_\w+)?)=.*"
    r"|PORT=(tcp|udp|sctp)://.*"
    r"|PORT_\d+_(TCP|UDP|SCTP)(_(PROTO|PORT|ADDR))?=.*"
    r")"
)


class Setting(NamedTuple):
    """One setting's declaration. `kind` is its annotation, and `default` None if it is required."""

    name: str
    kind: Any
    default: Any

    @property
    def parser(self) -> Callable[[str], Any]:
        """The function that reads its text, and raises ValueError or a Refusal."""
        return (
            self.kind.__metadata__[0] if hasattr(self.kind, "__metadata__") else _PARSERS[self.kind]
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
    texts = {variable_of(name): text.strip() for name, text in named.items()}
    _refuse_unknown(named)
    return from_texts(texts, here)


def from_texts(texts: Mapping[str, str], here: Path = Path()) -> Settings:
    """Parse the settings from texts that are keyed by their variables' names."""
    plugin = {
        name.removeprefix(_PLUGIN).lower(): text
        for name, text in texts.items()
        if name.startswith(_PLUGIN)
    }
    found = _section(Settings, "mylib", texts, here)
    return Settings(
        **found, providers=_providers(texts, here), plugin=plugin, given=texts, folder=here
    )


def setting_names(section: type = Settings, prefix: str = "mylib") -> Iterator[str]:
    """Yield a section's names. A provider's take its kind's class and `mylib.provider.NAME`."""
    for name, kind in get_type_hints(section).items():
        if isinstance(kind, type) and is_dataclass(kind):
            yield from setting_names(kind, f"{prefix}.{name}")
        elif name not in _GATHERED:
            yield f"{prefix}.{name}"


def setting_named(name: str) -> Setting:
    """Return the declaration of any setting, a provider's or a plug-in's too, or raise KeyError."""
    if name.startswith("mylib.plugin."):
        return Setting(name, str, "")
    if provider := _PROVIDER_NAME.fullmatch(name):
        return _provider_settings()[provider[2]]._replace(name=name)
    return _declared(Settings, "mylib")[name]


def variable_of(name: str) -> str:
    return name.upper().replace(".", "_")


def name_of(variable: str) -> str | None:
    """Return the name of the setting that an environment variable gives, if it gives one."""
    if variable.startswith(_PLUGIN):
        return variable.lower().replace("_", ".", 2)
    if provider := _PROVIDER_VARIABLE.fullmatch(variable):
        is_known = provider[2].lower() in _provider_settings()
        return variable.lower().replace("_", ".", 3) if is_known else None
    return next(
        (name for name in _declared(Settings, "mylib") if variable_of(name) == variable), None
    )


@cache
def _declared(section: type, prefix: str) -> dict[str, Setting]:
    kinds = get_type_hints(section, include_extras=True)
    found: dict[str, Setting] = {}
    for each in fields(section):
        name, kind = f"{prefix}.{each.name}", kinds[each.name]
        if isinstance(kind, type) and is_dataclass(kind):
            found |= _declared(kind, name)
        elif each.name not in _GATHERED:
            found[name] = Setting(name, kind, _default_of(each))
    return found


def _default_of(field: Field[Any]) -> Any:
    if field.default_factory is not MISSING:
        return field.default_factory()
    return None if field.default is MISSING else field.default


def _provider_settings() -> dict[str, Setting]:
    """Return what may follow `mylib.provider.NAME.`. A key that two kinds share means the same."""
    found = {"kind": Setting("kind", Annotated[str, provider_kind], None)}
    sections: list[type] = [*PROVIDER_KINDS.values()]
    for section in sections:
        found |= {name[1:]: each for name, each in _declared(section, "").items()}
    return found


def _providers(texts: Mapping[str, str], here: Path) -> dict[str, ProviderSettings]:
    found = {}
    for variable, text in texts.items():
        if text and (match := re.fullmatch(r"MYLIB_PROVIDER_(.+)_KIND", variable)):
            name = match[1].lower()
            prefix = f"mylib.provider.{name}"
            _check_provider_name(name)
            section = PROVIDER_KINDS[_parse(setting_named(f"{prefix}.kind"), text, here)]
            found[name] = section(**_section(section, prefix, texts, here))
    return found


def _is_ours(name: str) -> bool:
    return name.startswith("mylib.")


def _refuse_unknown(named: Mapping[str, str]) -> None:
    known = [*setting_names(), *_provider_names_for(named)]
    known += [variable_of(name) for name in known]
    for name in named:
        if name in known or variable_of(name).startswith(_PLUGIN):
            continue
        if _FROM_THE_PLATFORM.fullmatch(f"{name}={named[name]}"):
            continue
        if close := difflib.get_close_matches(name, known, n=1, cutoff=0.8):
            raise Refusal(
                _("Unknown setting {name}. Did you mean {close}?", name=name, close=close[0])
            )
        raise Refusal(_("Unknown setting {name}.", name=name))


def _provider_names_for(named: Mapping[str, str]) -> Iterator[str]:
    """Yield the names that the providers mentioned may have.

    One without a kind may have any, since the rest of it may be set in the browser.
    """
    texts = {variable_of(name): text for name, text in named.items()}
    mentioned = (
        _PROVIDER_NAME.fullmatch(each) or _PROVIDER_VARIABLE.fullmatch(each) for each in named
    )
    for name in {match[1].lower() for match in mentioned if match}:
        prefix = f"mylib.provider.{name}"
        _check_provider_name(name)
        kind = PROVIDER_KINDS.get(texts.get(variable_of(f"{prefix}.kind"), "").strip().lower())
        yield f"{prefix}.kind"
        for section in [kind] if kind else PROVIDER_KINDS.values():
            yield from setting_names(section, prefix)


def _section(section: type, prefix: str, texts: Mapping[str, str], here: Path) -> dict[str, Any]:
    kinds = get_type_hints(section, include_extras=True)
    found = {}
    for each in fields(section):
        name, kind = f"{prefix}.{each.name}", kinds[each.name]
        if isinstance(kind, type) and is_dataclass(kind):
            found[each.name] = kind(**_section(kind, name, texts, here))
        elif each.name in _GATHERED:
            continue
        elif text := texts.get(variable_of(name)):
            found[each.name] = _parse(Setting(name, kind, None), text, here)
        elif each.default is MISSING and each.default_factory is MISSING:
            raise Refusal(_("The setting {name} is required.", name=name))
    return found


def _check_provider_name(name: str) -> None:
    _parse(Setting(f"mylib.provider.{name}", Annotated[str, provider_name], None), name, Path())


def _parse(setting: Setting, text: str, here: Path) -> Any:
    try:
        value = setting.parser(text)
    except (ValueError, Refusal, re.error) as error:
        # The value is left out: it may hold a password.
        names = f"{setting.name} ({variable_of(setting.name)})"
        cause = error.args[0] if error.args and isinstance(error.args[0], Message) else error
        raise Refusal(_("Bad value for {name}: {cause}", name=names, cause=cause)) from None
    return (here / value.expanduser()).resolve() if isinstance(value, Path) else value


def _unreadable(path: Path, cause: object) -> Refusal:
    return Refusal(_("Cannot read {path}: {cause}", path=path, cause=cause))
