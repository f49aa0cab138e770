"""Editors' simple formatting: paragraphs, lists, emphasis and links, written as Markdown."""

from functools import lru_cache

import nh3
from markdown_it import MarkdownIt
from markupsafe import Markup

_MARKDOWN = MarkdownIt("zero", {"breaks": True}).enable(
    ["autolink", "emphasis", "escape", "link", "list", "newline"]
)
_TAGS = {"a", "br", "em", "li", "ol", "p", "strong", "ul"}


def rich_text(source: str) -> Markup:
    html = nh3.clean(
        _MARKDOWN.render(source),
        tags=_TAGS,
        attributes={"a": {"href"}, "ol": {"start"}},
        url_schemes={"http", "https", "mailto"},
    )
    return Markup(html)  # noqa: S704


@lru_cache(maxsize=8192)
def plain_text(source: str) -> str:
    return rich_text(source).striptags()
