"""Asking another system, which may be down or faulty."""

import logging
import threading

from mylib.plugins import Authenticator, Identity, UpstreamDown, WrongPassword

log = logging.getLogger(__name__)


class Upstream:
    """While it is down, one caller at a time waits for it, so it cannot hold every worker."""

    def __init__(self, name: str, authenticator: Authenticator) -> None:
        self.name = name
        self._authenticator = authenticator
        self._is_down = False
        self._probe = threading.Lock()

    def ask(self, login: str, password: str) -> Identity | None:
        """As `Authenticator.authenticate`, with any fault turned into UpstreamDown."""
        if not self._is_down:
            return self._ask(login, password)
        if not self._probe.acquire(blocking=False):
            raise UpstreamDown(self.name)
        try:
            return self._ask(login, password)
        finally:
            self._probe.release()

    def _ask(self, login: str, password: str) -> Identity | None:
        try:
            identity = self._authenticator.authenticate(login, password)
            if identity is not None and not (isinstance(identity, Identity) and identity.subject):
                raise TypeError("expected None, or an Identity with a subject")
        except WrongPassword:
            self._is_down = False
            raise
        except Exception as error:
            self._is_down = True
            is_bug = not isinstance(error, UpstreamDown)
            log.error("The authenticator %s is down: %s", self.name, error, exc_info=is_bug)
            raise UpstreamDown(self.name) from error
        self._is_down = False
        return identity
