"""What `tools/store_release.py` kept of the first release."""

import json
import tarfile
from pathlib import Path

RELEASE = Path(__file__).with_name("release-1")


def recorded(name):
    return json.loads((RELEASE / f"{name}.json").read_text(encoding="utf-8"))


def unpack(name, folder):
    """Return the site's ini file."""
    with tarfile.open(RELEASE / f"{name}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    (folder / "data").chmod(0o700)
    return folder / "mylib.ini"


def assert_kept(then, now):
    """Fail wherever today differs from the release. A mapping may have gained keys."""
    losses = list(_losses(then, json.loads(json.dumps(now)), ""))
    assert not losses, "\n".join(losses)


def _losses(then, now, where):
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from _losses(value, now[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from _losses(*pair, f"{where}/{index}")
    elif then != now:
        yield f"{where} was {then!r}, and is {now!r}"
