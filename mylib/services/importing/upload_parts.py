"""What is kept of an upload. All of it is sealed, since a table may hold passwords."""

import io
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import chain, count, takewhile
from typing import Any, BinaryIO

from mylib.i18n import Message
from mylib.ledger import uploads
from mylib.services.importing.report import Change, Effect, Problem, Report
from mylib.site import Site

FILE_PIECE = 1 << 20
PROBLEMS_A_PAGE = 100


class Part(StrEnum):
    FILE = "file"
    OUTCOME = "outcome"
    PROBLEMS = "problems"


@dataclass
class Outcome:
    """How the file was understood, and then either a report or why there is none."""

    format: str = ""
    encoding: str = ""
    sheet: str = ""
    sheets: list[str] = field(default_factory=list)
    headers: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    examples: list[str] = field(default_factory=list)
    problem_pages: int = 0
    report: Report = field(default_factory=Report)
    refusal: Message | None = None

    @property
    def left_out(self) -> list[str]:
        return [h for h, column in zip(self.headers, self.columns, strict=True) if h and not column]


class Parts:
    def __init__(self, site: Site, upload_id: str) -> None:
        self._site = site
        self._id = upload_id

    def store_file(self, file: BinaryIO) -> None:
        for number, piece in enumerate(iter(lambda: file.read(FILE_PIECE), b"")):
            self._store(Part.FILE, number, piece)

    def file(self) -> BinaryIO:
        """In memory, so that it never reaches a disk unsealed."""
        file = io.BytesIO()
        file.writelines(takewhile(bool, (self._load(Part.FILE, number) for number in count())))
        return file

    def store_problems(self, page: int, problems: Sequence[Problem]) -> None:
        rows = [(row, header, cause.to_json()) for row, header, cause in problems]
        self._store(Part.PROBLEMS, page, json.dumps(rows).encode())

    def problems(self, page: int) -> list[Problem]:
        rows = json.loads(self._load(Part.PROBLEMS, page) or "[]")
        return [Problem(row, header, Message.from_json(cause)) for row, header, cause in rows]

    def all_problems(self) -> Iterator[Problem]:
        return chain.from_iterable(takewhile(bool, map(self.problems, count(1))))

    def store_outcome(self, outcome: Outcome) -> None:
        stored = vars(outcome) | {"report": vars(outcome.report)}
        self._store(Part.OUTCOME, 0, json.dumps(stored, default=Message.to_json).encode())

    def outcome(self) -> Outcome | None:
        if not (stored := self._load(Part.OUTCOME, 0)):
            return None
        values = json.loads(stored)
        refusal = values["refusal"] and Message.from_json(values["refusal"])
        return Outcome(**values | {"report": _report(values["report"]), "refusal": refusal})

    def remove(self, *parts: Part) -> None:
        uploads.remove_parts(self._site.ledger, self._id, *(part.value for part in parts))

    def _store(self, part: Part, number: int, data: bytes) -> None:
        sealed = self._site.keys.seal("upload", data)
        uploads.add_part(self._site.ledger, self._id, part.value, number, sealed)

    def _load(self, part: Part, number: int) -> bytes:
        sealed = uploads.find_part(self._site.ledger, self._id, part.value, number)
        return self._site.keys.unseal("upload", sealed) if sealed else b""


def _report(stored: dict[str, Any]) -> Report:
    return Report(
        Counter(stored["counts"]),
        [Change(row, name, Effect(effect), tuple(c)) for row, name, effect, c in stored["changes"]],
        [Message.from_json(note) for note in stored["notes"]],
        stored["applied"],
    )
