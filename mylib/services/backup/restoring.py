"""Making a site from a backup, on embedded stores or on PostgreSQL."""

import os
import shutil
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from mylib import migrations
from mylib.errors import Conflict, Refusal
from mylib.i18n import _
from mylib.keys import SECRET_FILE
from mylib.ledger import open_ledger, whole
from mylib.ledger.embedded import LEDGER_FILE
from mylib.ledger.events import Kind
from mylib.ledger.logins import logins
from mylib.ledger.schema import all_tables
from mylib.ledger.tickets import tickets
from mylib.resources import storage
from mylib.resources.records import copy_objects
from mylib.services.backup import archive
from mylib.services.backup.ini import with_settings
from mylib.services.checks.stores import store_problems
from mylib.services.operations.new_site import INI_FILE, refuse_existing_site
from mylib.services.operations.sites import migrate_site, open_site
from mylib.settings import Settings
from mylib.settings.loading import read_ini
from mylib.work import Work


def restore(file: Path, folder: Path, zodb_url: str = "", ledger_url: str = "") -> Path:
    """Nothing is left behind unless all of it works. Returns the new site's ini."""
    refuse_existing_site(folder)
    os.umask(0o077)
    folder.parent.mkdir(parents=True, exist_ok=True)
    beside = folder if folder.is_dir() else folder.parent
    with TemporaryDirectory(prefix=".mylib-restore-", dir=beside) as name:
        unpacked = Path(name).resolve()
        archive.unpack(file, unpacked)
        ini = unpacked / INI_FILE
        stores = {"mylib.data": "data", "mylib.zodb": zodb_url, "mylib.ledger": ledger_url}
        ini.write_text(with_settings(ini.read_text(encoding="utf-8"), stores), encoding="utf-8")
        wanted = read_ini(ini, environ={})
        embedded = replace(wanted, data=unpacked, zodb="", ledger="")
        migrate_site(embedded)
        with closing(open_site(embedded)) as site, site.work() as work:
            _verify(work, file)
            _end_logins_and_tickets(work)
            _fill_postgresql(work, wanted)
        _move_in(unpacked, folder, wanted)
    return folder / INI_FILE


def _verify(work: Work, file: Path) -> None:
    for problem in store_problems(work):
        raise Refusal(_("{path} cannot be restored. {cause}", path=file, cause=problem))


def _end_logins_and_tickets(work: Work) -> None:
    """Any of them may have been ended or spent since the backup was taken."""
    for table in (logins, tickets):
        work.ledger.execute(table.update().values(expires=0))
    work.record(Kind.SYSTEM, _("The site was restored from a backup."))


def _fill_postgresql(work: Work, wanted: Settings) -> None:
    occupied = Conflict(_("That PostgreSQL database already holds a site. Use an empty one."))
    with ExitStack() as stack, ExitStack() as on_failure:
        if wanted.ledger:
            ledger = stack.enter_context(closing(open_ledger(wanted.data, wanted.ledger)))
            if whole.table_names(ledger) & all_tables().tables.keys():
                raise occupied
        if wanted.zodb:
            objects = stack.enter_context(closing(storage.postgresql_storage(wanted.zodb)))
            if not storage.is_empty(objects):
                raise occupied
            on_failure.callback(objects.zap_all)
            copy_objects(work.connection, objects)
        if wanted.ledger:
            with ledger.transaction():
                migrations.create_ledger(ledger)
                whole.copy_rows(work.ledger, ledger)
        on_failure.pop_all()


def _move_in(unpacked: Path, folder: Path, wanted: Settings) -> None:
    names = [SECRET_FILE]
    names += [] if wanted.zodb else [storage.DATA_FILE]
    names += [] if wanted.ledger else [LEDGER_FILE]
    data = folder / "data"
    data.mkdir(parents=True)
    archive.flush(*(unpacked / name for name in [*names, INI_FILE]))
    for name in names:
        shutil.move(unpacked / name, data)
    shutil.move(unpacked / INI_FILE, folder)
    archive.flush(data, folder)
