"""Telling a text file's encoding, or saying that it cannot be told.

General-purpose detectors guess on short files. Only GB18030 and Windows-1252 need telling apart
here, and each read as the other looks like no language at all.
"""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, TextIO

from mylib.errors import Refusal
from mylib.i18n import _

BLOCK = 1 << 16
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    "\ufeff".encode("gb18030"): "gb18030",
}
NON_ASCII = re.compile(r"[^\x00-\x7f]+")
WESTERN_MARKS = frozenset("\xa0‘’“”„«»–—…•·©®™€£¥§°±¿¡ªº²³½×´")
WESTERN_LETTERS = frozenset(map(chr, range(0xC0, 0x100))) - set("×÷") | set("ŒœŠšŽž")


def detect_encoding(file: BinaryIO, stated: str = "") -> str:
    """An encoding in which the whole file decodes."""
    encoding = _known(stated) if stated else _marked(file)
    if encoding:
        if line := _first_bad_line(file, encoding):
            raise _damaged(line, encoding)
        return encoding
    if not (line := _first_bad_line(file, "utf-8")):
        return "utf-8"
    sample = _non_ascii_lines(file)
    as_utf8 = "".join(NON_ASCII.findall(sample.decode("utf-8", "replace")))
    if as_utf8.count("\ufffd") * 3 < len(as_utf8):
        raise _damaged(line, "utf-8")
    return _legacy_encoding(file, sample, line)


@contextmanager
def decoded(file: BinaryIO, encoding: str) -> Iterator[TextIO]:
    """The file's text from its start, with any line ends as `\\n` and no byte-order mark."""
    file.seek(0)
    text = io.TextIOWrapper(file, encoding)
    try:
        if text.read(1) != "\ufeff":
            text.seek(0)
        yield text
    finally:
        with suppress(ValueError):  # the owner may have closed the file by now
            text.detach()


def _known(name: str) -> str:
    try:
        b"\n\0\0\0".decode(name, "replace")
    except (LookupError, ValueError):
        raise Refusal(_("No such encoding: {name}.", name=name), field="encoding") from None
    return name


def _marked(file: BinaryIO) -> str:
    file.seek(0)
    head = file.read(4096)
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 40, 3 * min(even, odd), 1):
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def _first_bad_line(file: BinaryIO, encoding: str) -> int:
    """0 if every line decodes."""
    file.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        while block := file.read(BLOCK):
            line += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    except UnicodeError:
        return line
    return 0


def _non_ascii_lines(file: BinaryIO) -> bytes:
    file.seek(0)
    sample = bytearray()
    while len(sample) < BLOCK and (line := file.readline(BLOCK)):
        if not line.isascii():
            sample += line
    return bytes(sample)


def _legacy_encoding(file: BinaryIO, sample: bytes, line: int) -> str:
    likeness = {
        encoding: judge(sample.decode(encoding, "replace"))
        for encoding, judge in (("gb18030", _like_chinese), ("windows-1252", _like_western))
        if not _first_bad_line(file, encoding)
    }
    best = max(likeness.values(), default=0)
    winners = [encoding for encoding, share in likeness.items() if share == best]
    if best < 0.6 or len(winners) > 1:
        raise Refusal(
            _(
                "Line {line} is not UTF-8, and the file's encoding is not clear. "
                "Name the encoding, or save the file as “CSV UTF-8” or XLSX.",
                line=line,
            ),
            field="encoding",
        )
    return winners[0]


def _runs(text: str) -> Iterator[tuple[str, bool]]:
    """Each run of non-ASCII characters, and whether it touches a Latin word."""
    for run in NON_ASCII.finditer(text):
        beside = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        yield run[0], any(character.isalpha() for character in beside)


def _like_western(text: str) -> float:
    """The share of runs that are punctuation, or an accented letter or two within a word."""
    verdicts = []
    for run, in_word in _runs(text):
        letters = "".join(character for character in run if character not in WESTERN_MARKS)
        verdicts.append(
            len(run) <= 3
            and WESTERN_LETTERS.issuperset(letters)
            and (in_word or len(run) == 1 or not letters)
            and not (letters.isupper() and len(letters) < len(run) and run[0] in letters)
        )
    return sum(verdicts) / max(len(verdicts), 1)


def _like_chinese(text: str) -> float:
    """The share of characters that Chinese text uses. A lone one inside a Latin word is not."""
    verdicts = [
        _usual_in_chinese(character) and not (in_word and len(run) == 1 and _is_han(character))
        for run, in_word in _runs(text)
        for character in run
    ]
    return sum(verdicts) / max(len(verdicts), 1)


def _is_han(character: str) -> bool:
    return "\u3400" <= character <= "\u9fff"


def _usual_in_chinese(character: str) -> bool:
    if not _is_han(character):
        return not ("\u0370" <= character <= "\u04ff" or "\u3040" <= character <= "\uf8ff")
    simplified, traditional = (character.encode(name, "ignore") for name in ("gb2312", "big5"))
    # Both character sets put their commonest characters first.
    return b"\xb0" < simplified < b"\xd8" or b"\xa4" < traditional < b"\xc7"


def _damaged(line: int, encoding: str) -> Refusal:
    return Refusal(
        _(
            "Line {line} has bytes that are not {encoding}. Mend it, or name the right encoding.",
            line=line,
            encoding=encoding.upper(),
        ),
        field="encoding",
    )
