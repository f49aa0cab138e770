"""Rewriting the links of a body as it streams, with the same result wherever it is cut."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ahocorasick_rs import BytesAhoCorasick, Implementation, MatchKind

from mylib.protocols.proxy.links import Links
from mylib.protocols.proxy.policy import mapped_policy
from mylib.protocols.proxy.spellings import ANY_COLON, ANY_SLASHES, DOUBLE_SLASHES

# No link, and no word that starts a passage, is longer than this.
_LONGEST_WORD = 400
_WORD_BYTES = bytes(filter(lambda byte: re.match(rb"[\w.:/\\%&#;@<-]", bytes([byte])), range(128)))
_WHOLE_LINK = re.compile(
    rb"(?:[a-zA-Z]{2,5}%s)?%s(?:[\w.@-]{1,260}(?:%s[\w.@-]{0,7})?)"
    % (ANY_COLON, ANY_SLASHES, ANY_COLON)
)
_ADDRESS = re.compile(rb"""(?i)\s(?:src|href)\s*=\s*["']?(?:https?:)?//([\w.-]+)""")
_INTEGRITY = re.compile(rb"""(?i)(?<!\s)\s++integrity\s*=\s*(?:"[^"]*"|'[^']*'|[^\s>]+)""")
_POLICY = re.compile(rb"""(?i)(\scontent\s*=\s*)("[^"]*"|'[^']*')""")
_IS_POLICY = re.compile(rb"""(?i)http-equiv\s*=\s*["']?content-security-policy""")


def _kept(links: Links, passage: bytes) -> bytes:
    """Leave an identifier alone. It only looks like an address."""
    return passage


def _without_integrity(links: Links, tag: bytes) -> bytes:
    """Drop a tag's hash of a file that the proxy may rewrite. A third party's file keeps it."""
    if b"ntegrity" in tag or b"NTEGRITY" in tag:
        address = _ADDRESS.search(tag)
        if not address or links.is_proxied(address[1].decode().lower()):
            return _INTEGRITY.sub(b"", tag)
    return tag


def _with_mapped_policy(links: Links, tag: bytes) -> bytes:
    def mapped(found: re.Match[bytes]) -> bytes:
        quote, policy = found[2][:1], found[2][1:-1].decode("latin-1")
        return found[1] + quote + mapped_policy(links, policy).encode("latin-1") + quote

    return _POLICY.sub(mapped, tag) if _IS_POLICY.search(tag) else tag


class _Passage(NamedTuple):
    """Text that needs more than its links rewritten."""

    starts: tuple[bytes, ...]
    # It matches an unfinished passage too, up to the end of what has arrived.
    pattern: re.Pattern[bytes]
    change: Callable[[Links, bytes], bytes]


def _tag(*names: bytes) -> tuple[tuple[bytes, ...], re.Pattern[bytes]]:
    starts = tuple(b"<" + each for name in names for each in (name, name.upper(), name.title()))
    return starts, re.compile(rb"<[^<>]{0,16000}+>?")


_NAMESPACE = rb"""xmlns[\w:.-]{0,60}+\s{0,9}+(?:=\s{0,9}+\\{0,3}+(?:["'][^"'<>\s]{0,300}+)?)?"""
# A JSON-LD context is a string, a list or an object, which may hold objects two deep.
_OBJECT = rb"\{(?>(?:[^{}]{1,2000}+|%s){0,200})\}?"
_CONTEXT = (
    rb"""@context\\{0,3}+(?:"\s{0,99}+(?::\s{0,99}+\\{0,3}+(?:"[^"]{0,300}+|\[[^\]]{0,8000}+|%s)?)?)?"""
    % (_OBJECT % (_OBJECT % rb"\{[^{}]{0,2000}+\}?"))
)
_PASSAGES = (
    _Passage((b"xmlns",), re.compile(_NAMESPACE), _kept),
    _Passage((b"@context",), re.compile(_CONTEXT), _kept),
    _Passage(*_tag(b"script", b"link"), _without_integrity),
    _Passage(*_tag(b"meta"), _with_mapped_policy),
)
_LONGEST_PASSAGE = 64_000
_PLAIN, *_ESCAPED = DOUBLE_SLASHES
_STARTS = [(start, passage) for passage in _PASSAGES for start in passage.starts]
# One quick pass finds every passage, and tells which of the rarer spellings need a pass at all.
_FINDER = BytesAhoCorasick(
    [*(start for start, _passage in _STARTS), *_ESCAPED],
    MatchKind.LeftmostLongest,
    Implementation.DFA,
)


class LinkStream:
    """Give it a body in chunks of any size. It holds back only what may be unfinished."""

    def __init__(self, links: Links, *, is_html: bool) -> None:
        self._links, self._is_html = links, is_html
        self._held = b""

    def feed(self, chunk: bytes, *, is_last: bool = False) -> bytes:
        data = self._held + chunk if self._held else chunk
        passages, spellings = self._survey(data)
        cut = len(data) if is_last else _between_words(data)
        for start, end, _passage in reversed(passages):
            if start < cut <= end and not is_last:
                cut = _between_words(data[:start]) if end == len(data) else end
        self._held = data[cut:]
        output: list[bytes] = []
        done = 0
        for start, end, passage in passages:
            if end > cut:
                break
            text = data[start:end]
            if passage.change is _kept:
                if self._links.rewrite(text, spellings) != text:
                    output += self._links.rewrite(data[done:start], spellings), text
                    done = end
            elif (changed := passage.change(self._links, text)) != text:
                output.append(self._links.rewrite(data[done:start] + changed, spellings))
                done = end
        output.append(self._links.rewrite(data[done:cut], spellings))
        return b"".join(output)

    def _survey(self, data: bytes) -> tuple[list[tuple[int, int, _Passage]], list[bytes]]:
        """Find the passages in the data, and the spellings of links that it uses."""
        passages, escaped, end = [], set(), 0
        for number, start, _end in _FINDER.find_matches_as_indexes(data):
            if number >= len(_STARTS):
                escaped.add(number - len(_STARTS))
                continue
            passage = _STARTS[number][1]
            if start >= end and (self._is_html or passage.change is _kept):
                found = passage.pattern.match(data, start, start + _LONGEST_PASSAGE)
                end = found.end() if found else end
                passages.append((start, end, passage))
        return passages, [_PLAIN, *(_ESCAPED[number] for number in sorted(escaped))]


def _between_words(data: bytes) -> int:
    """Return a place near the end of the data that is inside no link."""
    tail = data[-3 * _LONGEST_WORD :]
    if whole := len(tail.rstrip(_WORD_BYTES)):
        return len(data) - len(tail) + whole
    if len(tail) < 3 * _LONGEST_WORD:
        return 0
    cut = len(data) - 2 * _LONGEST_WORD
    for link in _WHOLE_LINK.finditer(data, cut - _LONGEST_WORD):
        if link.start() < cut <= link.end():
            return link.end()
    return cut
