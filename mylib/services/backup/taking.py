"""Taking a backup, while the site serves or not."""

import os
import shutil
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from ZODB.FileStorage import FileStorage

from mylib import migrations
from mylib.errors import Conflict, Refusal
from mylib.i18n import _
from mylib.keys import SECRET_FILE
from mylib.ledger import Ledger, open_ledger, uploads, whole
from mylib.ledger.embedded import LEDGER_FILE
from mylib.ledger.events import Kind
from mylib.resources.records import copy_objects
from mylib.resources.storage import DATA_FILE
from mylib.services.backup import archive
from mylib.services.backup.ini import settings_from, with_settings
from mylib.services.operations.new_site import INI_FILE
from mylib.work import Work

_STORE_SETTINGS = {"mylib.data": "data", "mylib.zodb": "", "mylib.ledger": ""}


def back_up(work: Work, ini: Path, file: Path) -> None:
    """`file` appears whole or not at all, and replaces only an earlier backup."""
    if not file.parent.is_dir():
        raise Refusal(_("There is no folder {path}.", path=file.parent))
    if file.exists() and not archive.is_backup(file):
        raise Conflict(_("{path} exists, and is not an earlier backup.", path=file))
    with TemporaryDirectory(prefix=".mylib-backup-", dir=file.parent) as name:
        folder = Path(name)
        # The objects' moment is the start of `work`. The ledger's comes just after it, so every
        # edit in the copy has its event in one store or the other.
        _copy_ledger(work.ledger, folder)
        with closing(FileStorage(str(folder / DATA_FILE))) as objects:
            copy_objects(work.connection, objects)
        shutil.copy(work.settings.data / SECRET_FILE, folder)
        text = ini.read_text(encoding="utf-8-sig")
        in_force = with_settings(text, settings_from(os.environ) | _STORE_SETTINGS)
        (folder / INI_FILE).write_text(in_force, encoding="utf-8")

        packed = folder / "backup.zip"
        archive.pack(folder, packed)
        archive.flush(packed)
        packed.replace(file)
    archive.flush(file.parent)
    work.record(Kind.SYSTEM, _("A backup was taken."), actor=work.actor)


def _copy_ledger(ledger: Ledger, folder: Path) -> None:
    if ledger.is_embedded:
        whole.save_sqlite(ledger, folder / LEDGER_FILE)
    with closing(open_ledger(folder)) as copy:
        if not ledger.is_embedded:
            migrations.create_ledger(copy)
            whole.copy_rows(ledger, copy)
        # Tables on their way in may hold passwords, and are meant to be gone within a day.
        for upload in uploads.newest_first(copy):
            uploads.remove(copy, upload.id)
