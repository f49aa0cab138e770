"""What one process holds of a site: its settings, its keys and both stores."""

import threading
import time
from collections.abc import Callable

from ZODB import DB

from mylib.caching import Cache
from mylib.keys import Keys
from mylib.ledger import Ledger
from mylib.resources.zeo import Host
from mylib.settings import Settings
from mylib.settings.stored import Overlay, Stored, overlay


class Stores:
    def __init__(
        self, settings: Settings, keys: Keys, zodb: DB, ledger: Ledger, host: Host | None = None
    ) -> None:
        # What the ini and the environment say.
        self.configured = settings
        # That, with the settings made in the browser, as the latest unit of work found them.
        self.overlay = Overlay({}, settings)
        self._overlaid_at = -1
        self._overlaying = threading.Lock()
        self.keys = keys
        self.zodb = zodb
        self.ledger = ledger
        self.cache = Cache()
        self.clock: Callable[[], float] = time.time
        # Whether RADIUS is served beside this process, and so is part of its health.
        self.has_radius = False
        self._host = host

    @property
    def settings(self) -> Settings:
        return self.overlay.settings

    def settings_at(self, revision: int, stored: Stored) -> Settings:
        """Return the settings in force at this revision of the library, which holds `stored`."""
        if stored == (known := self.overlay).stored:
            return known.settings
        found = overlay(self.configured, self.keys, stored)
        with self._overlaying:
            # Work that began before the latest change must not bring the old settings back.
            if revision > self._overlaid_at:
                self.overlay, self._overlaid_at = found, revision
        return found.settings

    def close(self) -> None:
        self.zodb.close()
        self.ledger.close()
        if self._host:
            self._host.close()
