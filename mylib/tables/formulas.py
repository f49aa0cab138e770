"""Keeping text in a CSV file from being run as a formula, in a way that can be undone."""

import re

_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[-+=@＝＋－＠])")
_FORCED_TEXT = re.compile(r'="([^"]*)"')


def guard(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """Undo `guard`, and the `="007"` by which other programs keep leading zeros."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    if text.startswith("=") and (forced := _FORCED_TEXT.fullmatch(text)):
        return forced[1]
    return text
