"""The `mylib` command with one speed trick switched off.

Usage: python -m benchmarks.without TRICK -c INI serve
"""

import sys
from unittest.mock import patch

import waitress

from mylib.cli import main
from mylib.views import make_app


def _nothing(*_arguments):
    return None


def _commit_alone(commits, write):
    with commits._transaction():
        return write()


def _serve_with_waitress(app, listener, ready, threads):
    server = waitress.create_server(app, sockets=[listener], threads=threads[0])
    ready()
    server.run()


# Each trick, with what it is and what replaces it.
FOR_SPEED = {
    "shared commits": ("mylib.ledger.shared_commits.SharedCommits.run", _commit_alone),
    "raw cursor": ("mylib.ledger.prepared.PreparedStatements.find", _nothing),
    "route mapper": ("mylib.views.web.matching.includeme", _nothing),
    "core pinning": ("mylib.server.child.keep_to", _nothing),
    "granian": ("mylib.server.web.serve_http", _serve_with_waitress),
}
FOR_MEMORY = {
    "one heap": ("mylib.server.memory.use_one_heap", _nothing),
    "trimming": ("mylib.server.memory.trim", _nothing),
    "frozen imports": ("gc.freeze", _nothing),
    "shared application": ("mylib.server.web.use_site", lambda _app, site: make_app(site)),
    "repacked pinyin": ("mylib.pinyin.load_repacked", lambda: __import__("pypinyin")),
}

if __name__ == "__main__":
    with patch(*(FOR_SPEED | FOR_MEMORY)[sys.argv.pop(1)]):
        main()
