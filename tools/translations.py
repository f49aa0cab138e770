"""Print the messages that lack a Chinese translation, as entries to paste into a .po file.

Usage: python tools/translations.py [PATH ...]   (default: the whole package)
"""

import ast
import json
import sys
from pathlib import Path

import jinja2
from jinja2 import nodes

PACKAGE = Path(__file__).resolve().parent.parent / "mylib"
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


def messages(root=PACKAGE):
    """Every translatable text under `root`, with the first file that uses it."""
    readers = {".py": _python_messages, ".jinja2": _template_messages}
    found = {}
    for path in [root] if root.is_file() else sorted(root.rglob("*")):
        if path.suffix in readers:
            for text in readers[path.suffix](path.read_text(encoding="utf-8")):
                found.setdefault(text, path)
    return found


if __name__ == "__main__":
    sys.path.insert(0, str(PACKAGE.parent))
    from mylib.i18n import catalogue

    shown = set(catalogue("zh"))
    for root in [Path(argument) for argument in sys.argv[1:]] or [PACKAGE]:
        for text in messages(root):
            if text not in shown:
                shown.add(text)
                print(f'msgid {json.dumps(text, ensure_ascii=False)}\nmsgstr ""\n')
