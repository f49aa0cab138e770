"""Editors' simple formatting: paragraphs, lists, emphasis and links, written as Markdown."""

from functools import lru_cache

import nh3
from markdown_it import MarkdownIt
from markupsafe import Markup

_RULES = ["autolink", "emphasis", "escape", "link", "list", "newline"]
_MARKDOWN = MarkdownIt("zero", {"breaks": True}).enable(_RULES)
_WITH_HEADINGS = MarkdownIt("zero", {"breaks": True}).enable([*_RULES, "heading"])
_TAGS = {"a", "br", "em", "li", "ol", "p", "strong", "ul"}


def rich_text(source: str) -> Markup:
    return _cleaned(_MARKDOWN.render(source), _TAGS)


def page_text(source: str) -> Markup:
    """Format a whole page's text. A line that starts with # is a heading below the page's own."""
    tokens = _WITH_HEADINGS.parse(source)
    for token in tokens:
        if token.type.startswith("heading_"):
            token.tag = "h2" if token.tag <= "h2" else "h3"
    html = _WITH_HEADINGS.renderer.render(tokens, _WITH_HEADINGS.options, {})
    return _cleaned(html, _TAGS | {"h2", "h3"})


def _cleaned(html: str, tags: set[str]) -> Markup:
    attributes = {"a": {"href"}, "ol": {"start"}}
    schemes = {"http", "https", "mailto"}
    return Markup(nh3.clean(html, tags, attributes=attributes, url_schemes=schemes))  # noqa: S704


@lru_cache(maxsize=8192)
def plain_text(source: str) -> str:
    return rich_text(source).striptags()
