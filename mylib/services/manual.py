"""The manual that ships with the package, as HTML."""

import re
from collections import Counter
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup

from mylib.errors import NotFound
from mylib.i18n import _

_PACKAGE = Path(__file__).parents[1]
# A wheel holds a copy of the repository's docs folder.
FOLDER = _PACKAGE / "manual" if (_PACKAGE / "manual").is_dir() else _PACKAGE.parent / "docs"
INDEX = "README.md"
_CHINESE = ".zh.md"
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


class Page(NamedTuple):
    title: str
    body: Markup
    # The anchor and the words of each main heading.
    sections: list[tuple[str, str]]
    is_chinese: bool


@cache
def _files() -> dict[str, Path]:
    found = (file for file in FOLDER.rglob("*") if file.suffix in (".md", ".png"))
    return {file.relative_to(FOLDER).as_posix(): file for file in found}


def file_named(name: str) -> Path:
    """Return one of the manual's files. No other file can be named."""
    if name not in _files():
        raise NotFound(_("There is nothing at this address."))
    return _files()[name]


def page_named(name: str, language: str) -> Page:
    """Return a page in this language if the manual has it so, and otherwise in English."""
    english = name.replace(_CHINESE, ".md")
    chinese = english.removesuffix(".md") + _CHINESE
    is_chinese = language == "zh" and chinese in _files()
    return _page(file_named(chinese if is_chinese else english), is_chinese)


def anchor_of(heading: str) -> str:
    """Return a heading's anchor as GitHub makes it, so that links work in both places."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


@cache
def _page(file: Path, is_chinese: bool) -> Page:
    _open, title, _close, *tokens = _MARKDOWN.parse(file.read_text(encoding="utf-8"))
    sections, seen = [], Counter[str]()
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            anchor = anchor_of(words := _words(following))
            seen[anchor] += 1
            anchor += f"-{seen[anchor] - 1}" if seen[anchor] > 1 else ""
            token.attrSet("id", anchor)
            sections += [(anchor, words)] if token.tag == "h2" else []
    _label_cells(tokens)
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    # A wide table scrolls inside a frame, which the keyboard must be able to reach.
    html = html.replace("<table>", '<div class="table" tabindex="0"><table>')
    html = html.replace("</table>", "</table></div>")
    return Page(_words(title), Markup(html), sections, is_chinese)  # noqa: S704


def _label_cells(tokens: list[Token]) -> None:
    """Give each cell its column's heading, which a phone shows when it stacks the cells."""
    headings: list[str] = []
    for token, following in pairwise(tokens):
        if token.type == "table_open":
            headings = []
        elif token.type == "th_open":
            headings.append(_words(following))
        elif token.type == "tr_open":
            remaining = iter(headings)
        elif token.type == "td_open":
            token.attrSet("data-heading", next(remaining))


def _words(inline: Token) -> str:
    return "".join(child.content for child in inline.children or ())
