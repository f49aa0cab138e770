"""The files that a wheel gets, run from outside the checkout."""

import os
import re
import shutil
import subprocess
import sys

import requests

from tests.support.machine import PROJECT, free_port, wait_until


def files_in(package):
    found = (path for path in package.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(package) for path in found if path.is_file()}


def test_the_built_package_is_whole_and_its_demo_works(tmp_path):
    source, built, log = tmp_path / "source", tmp_path / "built", tmp_path / "log"
    for name in ("mylib", "docs"):
        shutil.copytree(PROJECT / name, source / name)
    for name in ("setup.py", "pyproject.toml", "README.md"):
        shutil.copy(PROJECT / name, source)
    build = [sys.executable, "setup.py", "--quiet", "build", "--build-lib", built]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    manual = {"manual" / file for file in files_in(PROJECT / "docs")}
    assert files_in(built / "mylib") == files_in(PROJECT / "mylib") | manual

    url = f"http://127.0.0.1:{free_port()}"
    demo = [sys.executable, "-m", "mylib", "demo", "--port", url.rpartition(":")[2]]
    environment = {**os.environ, "PYTHONPATH": str(built)}
    with (
        log.open("w") as output,
        subprocess.Popen(demo, cwd=tmp_path, env=environment, stdout=output) as process,
    ):
        try:
            wait_until(
                lambda: process.poll() is not None or url in log.read_text(), "the demo", 120
            )
            page = requests.get(f"{url}/?lang=zh").text
            assert "登录" in page
            assert "Your first hour" in requests.get(f"{url}/manual").text
            assert requests.get(url + re.search(r'href="(/static/.*?\.css.*?)"', page)[1]).ok
        finally:
            process.terminate()
