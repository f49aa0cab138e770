import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.machine import PROJECT, free_port, wait_until
from tests.support.processes import children_in


class Toy:
    def __init__(self, folder):
        self.folder, self.port, self.process = folder, free_port(), None

    def launch(self, **environment):
        with (self.folder / "log").open("w") as log:
            self.process = subprocess.Popen(
                [
                    sys.executable,
                    Path(__file__).with_name("toy_server.py"),
                    str(self.port),
                    self.folder,
                ],
                env={**os.environ, "PYTHONPATH": str(PROJECT), **environment},
                stderr=log,
            )

    def start(self, **environment):
        self.launch(**environment)
        wait_until(lambda: "all ready" in self.log, "the toy server")

    @property
    def log(self):
        return (self.folder / "log").read_text()

    @property
    def children(self):
        return children_in(self.log)

    def held(self):
        return len((self.folder / "held").read_text()) if (self.folder / "held").exists() else 0


@pytest.fixture
def toy(tmp_path):
    toy = Toy(tmp_path)
    yield toy
    toy.process.kill()
    toy.process.wait()
