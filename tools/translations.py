"""Bring the Chinese catalogue up to date with the source, and list what needs translating.

Usage: python tools/translations.py
"""

import ast
from pathlib import Path

import jinja2
from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2 import nodes

PACKAGE = Path(__file__).resolve().parent.parent / "mylib"
CATALOGUE = PACKAGE / "locale" / "zh.po"
HEADER = 'msgid ""\nmsgstr "Language: zh_Hans\\nContent-Type: text/plain; charset=utf-8\\n"\n\n'
TEXT_ARGUMENTS = {"_": 1, "counted": 2}


def _python_messages(source):
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name):
            texts = call.args[: TEXT_ARGUMENTS.get(call.func.id, 0)]
            yield from (text.value for text in texts if isinstance(text, ast.Constant))


def _template_messages(source):
    for call in jinja2.Environment(autoescape=True).parse(source).find_all(nodes.Call):
        if isinstance(call.node, nodes.Name):
            texts = call.args[: TEXT_ARGUMENTS.get(call.node.name, 0)]
            yield from (text.value for text in texts if isinstance(text, nodes.Const))


def messages():
    """Every translatable text, with the first file that uses it."""
    readers = {".py": _python_messages, ".jinja2": _template_messages}
    found = {}
    for path in sorted(PACKAGE.rglob("*")):
        if path.suffix in readers:
            for text in readers[path.suffix](path.read_text(encoding="utf-8")):
                found.setdefault(text, str(path.relative_to(PACKAGE)))
    return found


def update():
    with CATALOGUE.open("rb") as file:
        known = {entry.id: entry.string for entry in read_po(file)}
    catalogue = Catalog()
    for text, path in messages().items():
        catalogue.add(text, known.get(text, ""), [(path, None)]).flags.clear()
        if not known.get(text):
            print(f"To translate: {text}")
    with CATALOGUE.open("wb") as file:
        file.write(HEADER.encode())
        write_po(file, catalogue, width=0, omit_header=True)


if __name__ == "__main__":
    update()
