"""Messages that turn into English or Chinese at the moment they are shown."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any

from markupsafe import escape

LANGUAGES = {"en": "English", "zh": "中文"}
LOCALE_FOLDER = Path(__file__).with_name("locale")

current_language: ContextVar[str] = ContextVar("language", default="en")


@contextmanager
def speaking(language: str) -> Iterator[None]:
    token = current_language.set(language)
    try:
        yield
    finally:
        current_language.reset(token)


@cache
def catalogue(language: str) -> dict[str, str]:
    from babel.messages.pofile import read_po

    if language == "en":
        return {}
    with (LOCALE_FOLDER / f"{language}.po").open("rb") as file:
        return {str(each.id): str(each.string) for each in read_po(file) if each.id and each.string}


@cache
def _chinese_of_format_1() -> dict[str, str]:
    """Return the Chinese of the first release's messages, which it stored in English alone.

    That file is never edited.
    """
    chinese: dict[str, str] = json.loads((LOCALE_FOLDER / "zh-format-1.json").read_bytes())
    return chinese


@dataclass(frozen=True, eq=False)
class Message:
    """English text with `{name}` placeholders. `str()` gives it in the current language."""

    text: str
    values: Mapping[str, object] = field(default_factory=dict)
    # Of a stored message, whose English may since have been reworded and left the catalogue.
    stored_chinese: str = ""

    def __str__(self) -> str:
        return self._translated().format_map(self.values) if self.values else self._translated()

    def __html__(self) -> str:
        template = escape(self._translated())
        return template.format_map(self.values) if self.values else template

    def _translated(self) -> str:
        return self.text if current_language.get() == "en" else self._chinese()

    def _chinese(self) -> str:
        return catalogue("zh").get(self.text) or self.stored_chinese or self.text

    def to_json(self) -> dict[str, Any]:
        """Return a form to store, so that the message can later be shown in either language."""
        values = {name: _storable(value) for name, value in self.values.items()}
        return {"text": self.text, "zh": self._chinese(), "values": values}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Message":
        values = {
            name: cls.from_json(value) if isinstance(value, dict) else value
            for name, value in stored["values"].items()
        }
        text = stored["text"]
        return cls(text, values, stored.get("zh") or _chinese_of_format_1().get(text, ""))

    def dumps(self) -> str:
        """Give the stored form as text, for a column of the ledger."""
        return json.dumps(self.to_json())

    @classmethod
    def loads(cls, stored: str) -> "Message":
        """Read what `dumps` wrote. Any other text is shown as it is."""
        return cls.from_json(json.loads(stored)) if stored.startswith("{") else cls(stored)


def _storable(value: object) -> object:
    # A refusal that is given as a cause keeps both languages too.
    message = getattr(value, "message", value)
    return message.to_json() if isinstance(message, Message) else str(value)


def _(text: str, /, **values: object) -> Message:
    return Message(text, values)


def counted(singular: str, plural: str, count: int, /, **values: object) -> Message:
    """Return the singular or the plural message, as the count needs.

    Either text may use `{count}`, and each is translated as a message of its own.
    """
    return Message(singular if count == 1 else plural, {"count": f"{count:,}", **values})


def listed(items: Iterable[object]) -> str:
    return ("、" if current_language.get() == "zh" else ", ").join(map(str, items))


def in_language(english: str, chinese: str) -> str:
    """Return whichever of an editor's two texts is in the current language, or else the one there
    is.
    """
    return (chinese or english) if current_language.get() == "zh" else (english or chinese)


_MONTHS = (
    _("January"), _("February"), _("March"), _("April"), _("May"), _("June"),
    _("July"), _("August"), _("September"), _("October"), _("November"), _("December"),
)  # fmt: skip


def spelt_out(when: date) -> Message:
    """Return a date as readers see it, as in “25 April 2020”, with its time if it has one."""
    day = _("{day} {month} {year}", day=when.day, month=_MONTHS[when.month - 1], year=when.year)
    if isinstance(when, datetime):
        return _("{day} at {time}", day=day, time=f"{when:%H:%M}")
    return day
