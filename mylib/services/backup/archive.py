"""Packing a site's files into one, and unpacking them verified."""

import errno
import hashlib
import json
import os
import shutil
import zipfile
import zlib
from pathlib import Path

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.keys import SECRET_FILE
from mylib.ledger.embedded import LEDGER_FILE
from mylib.resources.storage import DATA_FILE
from mylib.services.operations.new_site import INI_FILE

FORMAT = 1
_MANIFEST = "mylib-backup.json"
_FILES = (INI_FILE, SECRET_FILE, DATA_FILE, LEDGER_FILE)
_LONGEST_MANIFEST = 2**16
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError)


def pack(folder: Path, file: Path) -> None:
    manifest = {"format": FORMAT, "sha256": {name: _digest(folder / name) for name in _FILES}}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=2))
        for name in _FILES:
            archive.write(folder / name, name)


def is_backup(file: Path) -> bool:
    """An empty file counts, as scripts make one to reserve a name."""
    if not file.is_file():
        return False
    try:
        with zipfile.ZipFile(file) as archive:
            return _MANIFEST in archive.namelist()
    except _DAMAGE:
        return file.stat().st_size == 0


def unpack(file: Path, folder: Path) -> None:
    """Only the files that a backup has are read, so no entry can name a path."""
    damaged = Refusal(_("{path} is damaged, or is not a mylib backup.", path=file))
    try:
        with zipfile.ZipFile(file) as archive:
            with archive.open(_MANIFEST) as entry:
                manifest = json.loads(entry.read(_LONGEST_MANIFEST))
            if manifest["format"] > FORMAT:
                raise Refusal(_("{path} was made by a newer version of mylib.", path=file))
            for name in _FILES:
                with archive.open(name) as entry, (folder / name).open("wb") as copy:
                    shutil.copyfileobj(entry, copy)
                if _digest(folder / name) != manifest["sha256"][name]:
                    raise damaged
    except _DAMAGE:
        raise damaged from None
    except OSError as error:
        # A damaged offset leads to a seek before the start, and a damaged method to bad data.
        raise (damaged if error.errno in (errno.EINVAL, None) else error) from None


def _digest(file: Path) -> str:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()


def flush(*paths: Path) -> None:
    """Put files, or a folder's list of files, on the disk."""
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
