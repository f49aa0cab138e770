"""The real supervisor and web worker around a toy application: toy_server.py PORT FOLDER."""

import json
import logging
import os
import signal
import sys
import time
from pathlib import Path

from mylib.errors import Refusal
from mylib.server.child import Child, stop_signal
from mylib.server.http import serve_http
from mylib.server.sockets import bind_tcp
from mylib.server.supervisor import Supervisor

LIMIT = 1_000_000
port, folder = int(sys.argv[1]), Path(sys.argv[2])
patience = float(os.environ.get("PATIENCE", 300))


def app(environ, start_response):
    if int(environ.get("CONTENT_LENGTH", 0)) > LIMIT and environ["PATH_INFO"] != "/upload":
        start_response("413 Too Large", [])
        return [b""]
    start_response("200 OK", [])
    if environ["PATH_INFO"] == "/big":
        return (bytes(1_000_000) for _ in range(12))
    if environ["PATH_INFO"] == "/hold":
        with (folder / "held").open("a") as held:
            held.write(".")
        while not (folder / "release").exists():
            time.sleep(0.02)
    seen = {key: value for key, value in environ.items() if key.isupper()}
    return [json.dumps({**seen, "size": len(environ["wsgi.input"].read())}).encode()]


def store(ready):
    if (folder / "broken").exists():
        raise RuntimeError("the store is broken")
    stopping = stop_signal()
    if (folder / "stubborn").exists():
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    ready()
    stopping.wait()
    logging.info("store stopped")


def web(ready):
    serve_http(app, listener, ready, patience=patience)
    logging.info("web stopped")


logging.basicConfig(level=logging.INFO)
try:
    [listener] = bind_tcp("mylib.listen", "127.0.0.1", port, workers=1)
    stages = [[Child("store", store)], [Child("web", web, [listener])]]
    Supervisor(stages, float(os.environ.get("GRACE", 60))).run(lambda: logging.info("all ready"))
except Refusal as refusal:
    sys.exit(str(refusal.message))
