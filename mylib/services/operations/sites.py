"""Opening a site, and making its data on first use."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from ZODB import DB

from mylib import migrations
from mylib.deadlines import patiently
from mylib.deadlines.file_lock import FileLock
from mylib.errors import NotFound, Refusal, Unavailable
from mylib.i18n import _
from mylib.keys import SECRET_FILE, Keys
from mylib.ledger import CONNECTIONS, Ledger, events, open_ledger
from mylib.outages import cause_of, is_damage, is_outage
from mylib.resources import storage
from mylib.resources.library import Library
from mylib.resources.revision import ROOT_KEY
from mylib.resources.zeo import Host
from mylib.security.authenticators import build_authenticators
from mylib.services.vendors.signing_keys import ensure_signing_key
from mylib.settings import Settings
from mylib.site import Site


def open_site(settings: Settings, *, share: bool = False) -> Site:
    """Call it after any fork. A long-lived process passes `share`, so that commands still work."""
    site = _open(settings, storage.Part.HOST if share else storage.Part.ALONE)
    with ExitStack() as on_failure:
        on_failure.callback(site.close)
        if share:
            build_authenticators(site.settings)  # A bad setting is named now, not at a sign-in.
        on_failure.pop_all()
    return site


def join_site(settings: Settings, ledger_connections: int = CONNECTIONS) -> Site:
    """Open the site in one of the server's children, which leave the data file to the store's
    process.
    """
    return _open(settings, storage.Part.GUEST, ledger_connections)


def migrate_site(settings: Settings, *, dry_run: bool = False) -> list[str]:
    refuse_missing_site(settings)
    with refusing_outages(), patiently(), ExitStack() as stack:
        zodb, ledger, _host = _open_stores(settings, storage.Part.ALONE, stack)
        return migrations.migrate(zodb, ledger, dry_run=dry_run)


def refuse_missing_site(settings: Settings) -> None:
    """Refuse to go on if there is no site.

    Otherwise a command would back up, or approve of, a site that it had just made.
    """
    with refusing_outages():
        if not (settings.data / SECRET_FILE).exists():
            raise NotFound(_("There is no site in {path}.", path=settings.data))


def _open(settings: Settings, part: storage.Part, connections: int = CONNECTIONS) -> Site:
    with refusing_outages(), ExitStack() as on_failure:
        zodb, ledger, host = _open_stores(settings, part, on_failure, connections)
        with _opening_alone(settings.data):
            site = Site(settings, _prepare(settings, zodb, ledger), zodb, ledger, host)
            site.run(ensure_signing_key)
        on_failure.pop_all()
        return site


@contextmanager
def _opening_alone(data: Path) -> Iterator[None]:
    """Wait for this machine's other processes, any of which may be making the site's keys."""
    with closing(FileLock(data / "open.lock")) as lock, ExitStack() as held:
        with patiently():
            held.enter_context(lock)
        yield


def _open_stores(
    settings: Settings, part: storage.Part, stack: ExitStack, connections: int = CONNECTIONS
) -> tuple[DB, Ledger, Host | None]:
    """Open both stores, in whatever format they are."""
    settings.data.mkdir(mode=0o700, parents=True, exist_ok=True)
    if settings.data.stat().st_mode & 0o077:
        # The folder does not hide its files, so each must hide itself.
        os.umask(0o077)
    _refuse_root_in_another_s_folder(settings.data)
    if settings.zodb:
        zodb, host = storage.open_postgresql(settings.zodb), None
    else:
        _refuse_key_without_objects(settings.data)
        zodb, host = storage.open_embedded(settings.data, part)
    if host:
        stack.callback(host.close)
    stack.callback(zodb.close)
    ledger = open_ledger(settings.data, settings.ledger, connections)
    stack.callback(ledger.close)
    return zodb, ledger, host


def _refuse_root_in_another_s_folder(data: Path) -> None:
    """Refuse to run as root in another user's data folder.

    It would leave files that the site's own user could not read.
    """
    if os.geteuid() == 0 and data.stat().st_uid != 0:
        raise Refusal(_("Run this as the user who owns {path}, not as root.", path=data))


def _refuse_key_without_objects(data: Path) -> None:
    """Refuse a data folder that has a key but no objects.

    A new, empty site would otherwise stand in for the real one, and be backed up as it.
    """
    if (data / SECRET_FILE).exists() and not (data / storage.DATA_FILE).exists():
        message = _(
            "{path} holds a site's key but not its objects. If they are on PostgreSQL, "
            "set MYLIB_ZODB and MYLIB_LEDGER. Otherwise restore a backup.",
            path=data,
        )
        raise Refusal(message)


@contextmanager
def refusing_outages() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            message = _("Cannot use {path}: {cause}", path=error.filename, cause=error.strerror)
        elif is_damage(error):
            message = _("A store is damaged ({cause}). Restore a backup.", cause=cause_of(error))
        elif is_outage(error) and not isinstance(error, BrokenPipeError):
            message = _("A store or the disk is unavailable: {cause}", cause=cause_of(error))
        else:
            raise
        raise Unavailable(message) from None


def _prepare(settings: Settings, zodb: DB, ledger: Ledger) -> Keys:
    secret = settings.data / SECRET_FILE
    with zodb.transaction() as connection:
        library = connection.root().get(ROOT_KEY)
        if library is None:
            _start_ledger(ledger)
            keys = Keys.load(settings.data) if secret.exists() else Keys.create(settings.data)
            connection.root()[ROOT_KEY] = Library(keys.fingerprint)
            return keys
        migrations.require_current(library, ledger)
        keys_found = Keys.load(settings.data) if secret.exists() else None
        if keys_found is None or keys_found.fingerprint != library.key_fingerprint:
            raise Refusal(_("{path} must be the one that this site was made with.", path=secret))
        return keys_found


def _start_ledger(ledger: Ledger) -> None:
    if migrations.ledger_format(ledger) is None:
        migrations.create_ledger(ledger)
    elif ledger.row(events.events.select().limit(1)):
        raise Refusal(
            _("The object store is empty but the ledger is not. Check mylib.zodb, or restore.")
        )
