"""Opening a site, and making its data on first use."""

import fcntl
import os
from contextlib import ExitStack

from ZODB import DB

from mylib import migrations
from mylib.errors import Refusal
from mylib.i18n import _
from mylib.keys import SECRET_FILE, Keys
from mylib.ledger import Ledger
from mylib.resources import storage
from mylib.resources.library import FORMAT, Library
from mylib.resources.revision import ROOT_KEY
from mylib.services.signing_keys import ensure_signing_key
from mylib.settings import Settings
from mylib.site import Site


def open_site(settings: Settings, *, share: bool = False) -> Site:
    """Call it after any fork. A long-lived process passes `share`, so that commands still work."""
    os.umask(0o077)
    try:
        settings.data.mkdir(parents=True, exist_ok=True)
        with (settings.data / "open.lock").open("w") as lock, ExitStack() as on_failure:
            if settings.zodb:
                zodb, host = storage.open_postgresql(settings.zodb), None
            else:
                zodb, host = storage.open_embedded(settings.data, share=share)
            if host:
                on_failure.callback(host.close)
            on_failure.callback(zodb.close)
            ledger = Ledger(settings.data, settings.ledger)
            on_failure.callback(ledger.close)
            fcntl.flock(lock, fcntl.LOCK_EX)
            site = Site(settings, _prepare(settings, zodb, ledger), zodb, ledger, host)
            site.run(ensure_signing_key)
            on_failure.pop_all()
            return site
    except OSError as error:
        path = error.filename or settings.data
        raise Refusal(_("Cannot use {path}: {cause}", path=path, cause=error.strerror)) from None


def _prepare(settings: Settings, zodb: DB, ledger: Ledger) -> Keys:
    secret = settings.data / SECRET_FILE
    with zodb.transaction() as connection:
        library = connection.root().get(ROOT_KEY)
        if library is None:
            keys = Keys.load(settings.data) if secret.exists() else Keys.create(settings.data)
            if migrations.ledger_format(ledger) is None:
                migrations.create_ledger(ledger)
            connection.root()[ROOT_KEY] = Library(keys.fingerprint)
            return keys
        if (library.format, migrations.ledger_format(ledger)) != (FORMAT, migrations.LEDGER_FORMAT):
            raise Refusal(_("This site's data is in another version's format."))
        keys_found = Keys.load(settings.data) if secret.exists() else None
        if keys_found is None or keys_found.fingerprint != library.key_fingerprint:
            raise Refusal(_("{path} must be the one that this site was made with.", path=secret))
        return keys_found
