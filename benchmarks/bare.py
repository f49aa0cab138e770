"""A bare Pyramid view that sends a file, under the same server as the portal.

Usage: python -m benchmarks.bare PORT WORKERS FILE
"""

import sys
from functools import partial
from pathlib import Path

from pyramid.config import Configurator
from pyramid.response import Response

from mylib.server.http import serve_http
from mylib.server.sockets import bind_tcp
from mylib.server.supervisor import Supervisor
from mylib.server.web import web_workers


def main(port, workers, file):
    body = Path(file).read_bytes()
    with Configurator() as config:
        config.add_view(lambda request: Response(body))
        app = config.make_wsgi_app()
    listeners = bind_tcp("PORT", "127.0.0.1", int(port), int(workers))
    Supervisor([web_workers(partial(serve_http, app), listeners)]).run(lambda: None)


if __name__ == "__main__":
    main(*sys.argv[1:])
