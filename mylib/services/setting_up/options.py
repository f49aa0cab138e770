"""What an option is: a setting as a manager sees it in the browser."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from mylib.i18n import Message
from mylib.work import Work

Choices = Mapping[str, Message | str]


class Unit(NamedTuple):
    """What a whole number counts: how a setting's text spells it, and its size in the setting."""

    suffix: str
    size: int


COUNT = Unit("", 1)
SECONDS, MINUTES, HOURS, DAYS = Unit("s", 1), Unit("m", 60), Unit("h", 3600), Unit("d", 86400)
MEGABYTES = Unit("MB", 10**6)


@dataclass(frozen=True)
class Option:
    # The setting's name, without `mylib.`.
    name: str
    label: Message
    hint: Message | str = ""
    # A heading that it shares with its neighbours. Rare ones are folded away behind it.
    group: Message | str = ""
    folded: bool = False
    shown_if: tuple[str, tuple[str, ...]] | None = None
    # For a number. The bounds keep a slip of the finger from shutting everyone out.
    unit: Unit | None = None
    least: int = 1
    most: int = 10**9
    choices: Callable[[Work], Choices] | None = None
    several: bool = False
    rows: int = 0
    is_secret: bool = False
    # The settings that say where a secret is sent. It never follows them to a new place.
    sent_to: tuple[str, ...] = ()
    required: bool = False
    # Raises ValueError for a slip that the setting's own parser lets through.
    check: Callable[[str], object] | None = None


def fixed(choices: Choices) -> Callable[[Work], Choices]:
    return lambda _work: choices
